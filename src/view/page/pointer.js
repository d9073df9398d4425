// The pointer on the map: hovering, pinning, dragging and the wheel.
import { drawAgents, waitingTrains } from "./agents.js";
import { moving, pan, pixels, radius, view, zoom } from "./camera.js";
import { followView } from "./map.js";
import { pin } from "./panel.js";
import { counted, delays, element, ending, isAgent, movers, position, scene, state } from "./scene.js";

/** One notch of a mouse wheel is about this many pixels, and zooms by `ZOOM_PER_NOTCH`. A touchpad sends far fewer. */
const [NOTCH_PIXELS, ZOOM_PER_NOTCH] = [100, 1.2];
/** A press that moves further than this many pixels is a drag and no click. */
const CLICK_PIXELS = 4;
const MOST_NAMED = 8;
const lostAt = new Map(delays.hotspots.map(([place, , steps]) => [String(place), steps]));
/** @type {{last: Point, travel: number} | null} */
let press = null;
let viewFrame = 0;

/** @type {(event: MouseEvent) => Point} */
function pointerAt(event) {
  const { left, top } = moving.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

/** @type {(event: MouseEvent) => Point} */
function onMap(event) {
  const [x, y] = pointerAt(event);
  return [pixels(x - view.x), pixels(y - view.y)];
}

/**
 * The item that is nearest to the point, if that is within an agent's radius, and all that overlap it.
 * @template T @param {T[]} items @param {(item: T) => Point | null | undefined} placeOf @param {Point} point @returns {T[]}
 */
function under(items, placeOf, point) {
  /** @type {(item: T, from: Point) => number} */
  const distance = (item, [x, y]) => Math.hypot((placeOf(item)?.[0] ?? Infinity) - x, (placeOf(item)?.[1] ?? 0) - y);
  const near = items.filter((item) => distance(item, point) < 3 * radius() + pixels(4));
  const [first] = near.sort((a, b) => distance(a, point) - distance(b, point));
  const place = near.length && distance(first, point) < radius() + pixels(4) && placeOf(first);
  return place ? near.filter((item) => distance(item, place) < 1.9 * scene.radius) : [];
}

/** @type {(event: MouseEvent) => Mover[]} */
function moversAt(event) {
  const waiting = waitingTrains();
  return under(movers, (mover) => position(mover, state.time) ?? (isAgent(mover) ? waiting.get(mover) : null), onMap(event));
}

/** @type {(point: Point) => string} */
function placeName(point) {
  const [junction] = under(scene.junctions, (junction) => junction.at, point);
  const cell = point.map((value) => Math.round(value) + 0);
  const isCell = scene.has_cells && cell.every((value, axis) => value >= 0 && value < scene.frame[2 + axis]);
  const lost = element("heat").checked && lostAt.get(String(junction?.at ?? (isCell && cell)));
  return (junction?.name ?? (isCell ? `(${cell.join(", ")})` : "")) + (lost ? `: ${counted(lost, "step")} lost` : "");
}

/** @type {(event: MouseEvent) => void} */
function hover(event) {
  const found = moversAt(event).slice(0, MOST_NAMED);
  // Agents that swap, or come too close, are not on one place at the time of their fault.
  const culprits = scene.fault && Math.abs(state.time - scene.fault.time) < 1 ? scene.fault.agents.map((it) => movers[it]) : [];
  const before = state.hovered;
  state.hovered = [...new Set(culprits.some((it) => found.includes(it)) ? [...found, ...culprits] : found)];
  element("tip").textContent = state.hovered.map((mover) => `${mover.name}, ${ending(mover)}`).join("\n");
  element("place").textContent = placeName(onMap(event));
  if (before.length || state.hovered.length) drawAgents();
}

/** Many events can come within one frame. */
function viewHasMoved() {
  viewFrame ||= requestAnimationFrame(() => {
    viewFrame = 0;
    followView();
    drawAgents();
  });
}

export function listenToPointer() {
  moving.onwheel = (event) => {
    event.preventDefault();
    // A pinch on a touchpad comes as small steps with the control key.
    const unit = [1, NOTCH_PIXELS / 3, 3 * NOTCH_PIXELS][event.deltaMode] * (event.ctrlKey ? 5 : 1);
    const notches = Math.max(-3, Math.min((event.deltaY * unit) / NOTCH_PIXELS, 3));
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(-event.deltaX * unit, 0);
    else zoom(ZOOM_PER_NOTCH ** -notches, ...pointerAt(event));
    viewHasMoved();
  };
  moving.onpointerdown = (event) => (press = { last: pointerAt(event), travel: 0 });
  moving.onpointermove = (event) => {
    if (!event.buttons || !press) return hover(event);
    const [[x, y], [lastX, lastY]] = [pointerAt(event), press.last];
    press = { last: [x, y], travel: press.travel + Math.hypot(x - lastX, y - lastY) };
    pan(x - lastX, y - lastY);
    viewHasMoved();
  };
  moving.onclick = (event) => (press?.travel ?? 0) <= CLICK_PIXELS && pin(moversAt(event).filter(isAgent));
  moving.onpointerleave = () => {
    [element("place").textContent, element("tip").textContent, state.hovered] = ["", "", []];
    drawAgents();
  };
}
