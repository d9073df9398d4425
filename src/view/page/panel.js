// The lists beside the map: agents by delay, the pinned agent's yields, the groups and the hotspots.
import { drawAgents } from "./agents.js";
import { bringIntoView } from "./camera.js";
import { pauseAt } from "./clock.js";
import { drawMap } from "./map.js";
import { counted, delayOf, delays, element, ending, movers, position, scene, state, waitsOf } from "./scene.js";

/** A list shows this many lines at first, and as many more each time that it is asked to. */
const LINES_AT_ONCE = 100;
const hasDelays = delays.agents.length > 0;
/** @type {(agent: Agent) => number} */
const waitingTime = (agent) => waitsOf(agent).reduce((sum, wait) => sum + wait.time, 0);
/** Where delays are not known, waits stand in for them. */
const lostTime = new Map(scene.agents.map((agent) => [agent, delayOf(agent)?.delay ?? waitingTime(agent)]));
const byDelay = [...scene.agents].sort((a, b) => (lostTime.get(b) ?? 0) - (lostTime.get(a) ?? 0));

/** @type {(text: string, figure: string, click: () => void, colour?: string) => HTMLButtonElement} */
function listLine(text, figure, click, colour) {
  const [button, swatch, number] = [document.createElement("button"), document.createElement("i"), document.createElement("b")];
  [swatch.style.background, swatch.hidden, number.textContent, button.onclick] = [colour ?? "", !colour, figure, click];
  button.append(swatch, text, number);
  return button;
}

/** @template T @param {string} id @param {T[]} items @param {(item: T) => HTMLElement} lineOf @returns {void} */
function fillList(id, items, lineOf, count = LINES_AT_ONCE) {
  const more = listLine(`${items.length - count} more…`, "", () => fillList(id, items, lineOf, count + LINES_AT_ONCE));
  element(id).replaceChildren(...items.slice(0, count).map(lineOf), ...(items.length > count ? [more] : []));
}

/** @type {(place: Point | null | undefined) => void} */
export function show(place) {
  if (place) bringIntoView(place);
  drawMap();
  drawAgents();
}

/** @type {(agents: Agent[]) => void} */
export function pin(agents) {
  state.pinned = agents;
  for (const button of element("list").querySelectorAll("button")) {
    button.setAttribute("aria-pressed", String(agents.some((agent) => String(agent.number) === button.value)));
  }
  element("pinned-section").hidden = agents.length !== 1;
  if (agents.length === 1) describe(agents[0]);
  drawAgents();
}

/** @type {(agent: Agent) => void} */
function describe(agent) {
  const waited = waitingTime(agent);
  element("pinned-name").textContent = agent.name;
  element("pinned-about").textContent = ending(agent) + (waited ? `; waits for ${counted(waited, "step")}` : "");
  fillList("yields", delayOf(agent)?.yields ?? [], ([other, place, time]) =>
    listLine(`yields to ${(movers[other] ?? scene.closed[other - movers.length]).name}`, `time ${time}`, () => {
      pauseAt(time);
      show(place);
    }));
}

/** @type {(agent: Agent) => HTMLElement} */
function agentLine(agent) {
  const lost = lostTime.get(agent);
  const figure = agent.tasks !== null ? counted(agent.tasks, "task") : agent.failure ?? (!lost ? "" : hasDelays ? `+${lost}` : counted(lost, "wait"));
  const button = listLine(agent.name, figure, () => {
    pin([agent]);
    show(position(agent, state.time) ?? (state.time >= agent.path.length ? agent.goal : agent.entry));
  }, agent.colour);
  button.value = String(agent.number);
  button.setAttribute("aria-pressed", String(state.pinned.includes(agent)));
  return button;
}

/** The agent with exactly that number comes first. */
export function listAgents() {
  const wanted = element("search").value.trim().toLowerCase();
  const found = byDelay.filter((agent) => agent.name.toLowerCase().includes(wanted));
  /** @type {(agent: Agent) => number} */
  const rank = (agent) => (wanted.replace(/^agent */, "") === String(agent.number) ? 0 : 1);
  fillList("list", found.sort((a, b) => rank(a) - rank(b)), agentLine);
  if (!found.length) element("list").textContent = "No agent has that number or name.";
}

export function fillPanel() {
  if (scene.has_plan) element("list-name").textContent = hasDelays ? "Agents by delay" : "Agents by waits";
  listAgents();
  fillList("groups", delays.groups, ([sentence, agents, near]) =>
    listLine(sentence, "", () => {
      pin(agents.map((index) => scene.agents[index]));
      show(near);
    }));
  fillList("hotspots", delays.hotspots, ([place, name, steps]) =>
    listLine(name, counted(steps, "step"), () => {
      element("heat").checked = true;
      show(place);
    }));
  for (const id of ["groups", "hotspots"]) /** @type {HTMLElement} */ (element(id).parentElement).hidden = !element(id).firstChild;
}
