// The canvas of what moves. It is drawn for each frame, so what is off the screen is skipped.
import { isInView, moving, pixels, radius } from "./camera.js";
import { GREY, INK, PAPER, circle, cleared, drawOtherGoals, drawPath, drawStop, line, lineWidth, paint, square, towards, writeLabel } from "./paint.js";
import { delayOf, heading, isAgent, nextStop, position, rounded, scene, state, stopTimes, waitsOf } from "./scene.js";

/** An agent with a smaller radius in pixels is a plain square, which is several times as quick to draw. */
const LEAST_ROUND_RADIUS = 3;
/** The ring of a fault shows for this long before and after its time. */
const FAULT_TIME = 0.75;

export function drawAgents() {
  const context = cleared(moving);
  const shown = [...new Set([...state.pinned, ...state.hovered])];
  shown.forEach((mover) => drawJourney(context, mover));
  if (radius() >= pixels(LEAST_ROUND_RADIUS)) scene.agents.forEach((agent) => drawMadeStops(context, agent));
  if (radius() >= pixels(LEAST_ROUND_RADIUS)) scene.agents.forEach((agent) => drawNextStop(context, agent, lineWidth()));
  drawClosed(context);
  waitingTrains().forEach((place, train) => {
    paint(context, { fill: PAPER, stroke: train.colour }, circle(place, radius()));
    writeLabel(context, train.number, place, radius(), INK);
  });
  for (const place of scene.traffic.map((vehicle) => position(vehicle, state.time))) {
    if (place) paint(context, { fill: GREY, stroke: GREY }, square(place, 0.9 * radius()));
  }
  scene.agents.forEach((agent) => drawAgent(context, agent));
  shown.filter(isAgent).filter((agent) => agent.tasks === null).forEach((agent) => drawLosses(context, agent));
  for (const place of state.pinned.map((agent) => position(agent, state.time))) {
    if (place) paint(context, { stroke: INK, width: pixels(2) }, circle(place, radius() + pixels(4)));
  }
  drawFault(context);
}

/** A cross on each place that is ever closed. It is pale while the place is open. @type {Trace} */
function drawClosed(context) {
  for (const { at, from, until } of scene.closed) {
    if (!at || !isInView(at)) continue;
    const alpha = from <= state.time && state.time <= (until ?? Infinity) ? 1 : 0.15;
    for (const quarters of [0.5, 1.5]) {
      const ends = [quarters, quarters + 2].map((it) => towards(at, it, 1.4 * radius()));
      paint(context, { stroke: INK, width: 0.3 * radius(), alpha }, line(ends));
    }
  }
}

/** The place of each train that is still off the map: in a row that begins at its entry. @type {() => Map<Agent, Point>} */
export function waitingTrains() {
  const [places, counts] = [new Map(), new Map()];
  for (const train of scene.agents) {
    if (!train.entry || train.path[Math.min(Math.floor(state.time), train.path.length - 1)]) continue;
    const before = counts.get(String(train.entry)) ?? 0;
    counts.set(String(train.entry), before + 1);
    // The row runs towards the middle of the map, and beside the track, where it hides no train that has entered.
    const [across, down] = [0, 1].map((axis) => (/** @type {Point} */ (train.entry)[axis] < scene.frame[2 + axis] / 2 ? 1 : -1));
    places.set(train, [train.entry[0] + across * (1.2 + 2.2 * before) * radius(), train.entry[1] + down * 1.9 * radius()]);
  }
  return places;
}

/** @type {(context: Context, mover: Mover) => void} */
function drawJourney(context, mover) {
  const width = Math.max(2 * lineWidth(), pixels(2.5));
  if (isAgent(mover) && mover.tasks !== null) return drawTrip(context, mover, width);
  drawPath(context, mover, 0, width);
  if (!isAgent(mover)) return;
  drawOtherGoals(context, mover.other_goals, mover.colour, 0.6);
  if (mover.goal) paint(context, { stroke: mover.colour, width }, square(mover.goal, 1.4 * radius()));
  mover.stops.forEach((_, index) => drawStop(context, mover, index, false));
  drawMadeStops(context, mover);
}

/** A whole lifelong path would cover the map, so only the way to the next stop is drawn. @type {(context: Context, agent: Agent, width: number) => void} */
function drawTrip(context, agent, width) {
  const trip = agent.trips.find(([, , until]) => state.time < until);
  if (trip) drawPath(context, { ...agent, path: agent.path.slice(Math.floor(state.time), trip[2] + 1) }, 0, width);
  drawNextStop(context, agent, width);
}

/** @type {(context: Context, agent: Agent, width: number) => void} */
function drawNextStop(context, agent, width) {
  const stop = nextStop(agent, state.time);
  if (stop && isInView(stop)) paint(context, { stroke: agent.colour, width }, square(stop, 1.1 * radius()));
}

/** @type {(context: Context, agent: Agent) => void} */
function drawMadeStops(context, agent) {
  if (agent.stops.length) stopTimes.get(agent)?.forEach((time, index) => time <= state.time && drawStop(context, agent, index, true));
}

/** Its waits, and the places where it would have met another. @type {(context: Context, agent: Agent) => void} */
function drawLosses(context, agent) {
  const size = Math.max(0.55 * radius(), pixels(7));
  for (const [, place] of delayOf(agent)?.yields ?? []) {
    const [a, b, c, d] = [0.5, 2.5, 1.5, 3.5].map((quarters) => towards(place, quarters, size));
    [[a, b], [c, d]].forEach((ends) => paint(context, { stroke: INK, width: pixels(2) }, line(ends)));
  }
  for (const { at, time } of waitsOf(agent)) {
    const place = towards(at, 0.5, 1.1 * radius());
    paint(context, { fill: "#ffd84d", stroke: INK, width: pixels(1) }, circle(place, size));
    if (time !== 1) writeLabel(context, rounded(time), place, 1.2 * size, INK);
  }
}

/** @type {(context: Context, agent: Agent) => void} */
function drawAgent(context, agent) {
  const place = position(agent, state.time), fill = agent.colour, shown = radius();
  if (!place || !isInView(place)) return;
  if (shown < pixels(LEAST_ROUND_RADIUS)) {
    context.fillStyle = fill;
    return context.fillRect(place[0] - shown, place[1] - shown, 2 * shown, 2 * shown);
  }
  if (agent.headings.length) {
    const quarters = heading(agent, state.time);
    const nose = [[-0.5, 1], [0, 1.45], [0.5, 1]].map(([aside, far]) => towards(place, quarters + aside, far * shown));
    paint(context, { fill: INK }, line(nose));
  }
  // A real disc that is too small to see lies in a paler one.
  const size = scene.has_discs ? scene.radius : shown;
  if (size < shown) paint(context, { fill, alpha: 0.7 }, circle(place, shown));
  paint(context, { fill }, circle(place, size));
  writeLabel(context, agent.number, place, shown, agent.ink);
}

/** @type {Trace} */
function drawFault(context) {
  if (!scene.fault) return;
  const { time, lasts, places } = scene.fault;
  if (state.time < time - FAULT_TIME || (state.time > time + FAULT_TIME && !lasts)) return;
  places.forEach((place) => paint(context, { stroke: "#c81e1e", width: pixels(3) }, circle(place, radius() + pixels(8))));
}
