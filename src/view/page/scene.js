// The page's data and state, and where each mover is at any time. The modules are joined into one script, so their names
// must all differ and each import is one line. Text from files is only ever painted or set as textContent.

/** @type {(id: string) => HTMLInputElement} */
export const element = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));
/** @type {Scene} */
export const scene = JSON.parse(element("scene").textContent ?? "");
/** @type {Delays | null} */
const explained = JSON.parse(element("delays").textContent ?? "");
/** @type {Delays} */
export const delays = explained ?? { agents: [], groups: [], hotspots: [] };
/** @type {Mover[]} */
export const movers = [...scene.agents, ...scene.traffic];
/** @type {{time: number, playing: boolean, hovered: Mover[], pinned: Agent[], lastFrame: number, frameRequest: number}} */
export const state = { time: 0, playing: false, hovered: [], pinned: [], lastFrame: 0, frameRequest: 0 };

/** @type {(mover: Mover) => mover is Agent} */
export const isAgent = (mover) => "colour" in mover;
/** @type {(mover: Mover, step: number) => number} */
export const timeOf = (mover, step) => (mover.times ? mover.times[step] : step + (mover.from ?? 0));
/** @type {(mover: Mover) => number} */
export const arrival = (mover) => timeOf(mover, mover.path.length - 1);
/** @type {(a: Point | null, b: Point | null) => boolean} */
const isSame = (a, b) => a?.[0] === b?.[0] && a?.[1] === b?.[1];
/** @type {(time: number) => number} */
export const rounded = (time) => +time.toFixed(2);
/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${rounded(count)} ${noun}${count === 1 ? "" : "s"}`;

const indices = new Map(scene.agents.map((agent, index) => [agent, index]));
/** @type {(agent: Agent) => Delays["agents"][number] | undefined} */
export const delayOf = (agent) => delays.agents[indices.get(agent) ?? -1];

/** @type {(mover: Mover, time: number) => Point | null} */
export function position(mover, time) {
  if (time < timeOf(mover, 0)) return null;
  if (time >= arrival(mover)) {
    return (mover.stays ?? !scene.agents_vanish) || time === arrival(mover) ? mover.path[mover.path.length - 1] : null;
  }
  const step = mover.times ? mover.times.findIndex((then) => then > time) - 1 : Math.floor(time - timeOf(mover, 0));
  const from = mover.path[step], to = mover.path[step + 1];
  const share = (time - timeOf(mover, step)) / (timeOf(mover, step + 1) - timeOf(mover, step));
  return from && to ? [from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])] : from;
}

/** In quarter turns from north; a turn takes the short way round. @type {(agent: Agent, time: number) => number} */
export function heading({ headings }, time) {
  const [from, to] = [0, 1].map((ahead) => headings[Math.min(Math.floor(time) + ahead, headings.length - 1)]);
  return from + (((to - from + 5) % 4) - 1) * (time % 1);
}

/** How long the agent stands still on each place of its path. @type {(agent: Agent) => {at: Point, time: number}[]} */
export function waitsOf(agent) {
  /** @type {Map<string, {at: Point, time: number}>} */
  const waits = new Map();
  for (let step = 1; step < agent.path.length; step++) {
    const at = agent.path[step];
    if (!at || !isSame(at, agent.path[step - 1]) || agent.headings[step] !== agent.headings[step - 1]) continue;
    const before = waits.get(String(at))?.time ?? 0;
    waits.set(String(at), { at, time: before + timeOf(agent, step) - timeOf(agent, step - 1) });
  }
  return [...waits.values()];
}

/** For each agent, the times at which it makes those of its stops that it does make. */
export const stopTimes = new Map(scene.agents.map((agent) => {
  /** @type {number[]} */
  const times = [];
  for (let step = 0, since = 0; step < agent.path.length && times.length < agent.stops.length; step++) {
    if (step === 0 || !isSame(agent.path[step], agent.path[step - 1]) || agent.headings[step] !== agent.headings[step - 1]) since = step;
    const isForEver = step === agent.path.length - 1 && !scene.agents_vanish;
    const hasDwelt = isForEver || step - since >= agent.dwells[times.length];
    if (hasDwelt && isSame(agent.path[step], agent.stops[times.length][0])) times.push(timeOf(agent, step));
  }
  return [agent, times];
}));

/** In a lifelong run, the stop that it is heading for. @type {(agent: Agent, time: number) => Point | undefined} */
export const nextStop = (agent, time) => agent.trips.find(([, from, until]) => from <= time && time < until)?.[0];

/** How its path ends. @type {(mover: Mover) => string} */
export function ending(mover) {
  if (!isAgent(mover)) return `${mover.stays ? "arrives at" : "leaves after"} ${arrival(mover)}`;
  if (mover.tasks !== null) return `finishes ${counted(mover.tasks, "task")}`;
  const [delay, made] = [delayOf(mover)?.delay, stopTimes.get(mover)?.length];
  const failure = mover.failure ?? (made === mover.stops.length ? null : "misses a stop");
  const outcome = failure ?? `arrives at ${rounded(arrival(mover))}${delay ? `, ${counted(delay, "step")} late` : ""}`;
  return [outcome, ...mover.terms].join("; ");
}
