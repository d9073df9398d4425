// Which part of the map is on the screen. These functions only change the view; their callers draw it.
import { scene } from "./scene.js";

/** @type {(id: string) => HTMLCanvasElement} */
const canvasNamed = (id) => /** @type {HTMLCanvasElement} */ (document.getElementById(id));
export const [still, moving] = ["map", "agents"].map(canvasNamed);
/** A point of the map is at `point * scale + (x, y)` on the screen. Until the user moves it, the view fits the map. */
export const view = { scale: 1, x: 0, y: 0, width: 0, height: 0, isFitted: true };
/** In pixels: an agent's greatest radius, and the least at which its number is easy to read. */
const [LARGEST_RADIUS, READABLE_RADIUS] = [150, 11];

/** @type {(count: number) => number} */
export const pixels = (count) => count / view.scale;
export const radius = () => Math.max(scene.radius, pixels(scene.least_pixels));
const fittingScale = () => 0.97 * Math.min(view.width / scene.frame[2], view.height / scene.frame[3]);

/** @type {(point: Point, margin?: number) => boolean} */
export function isInView(point, margin = 3 * radius() * view.scale) {
  const x = point[0] * view.scale + view.x, y = point[1] * view.scale + view.y;
  return x > -margin && y > -margin && x < view.width + margin && y < view.height + margin;
}

/** @type {(point: Point) => void} */
function centreOn([x, y]) {
  Object.assign(view, { x: view.width / 2 - x * view.scale, y: view.height / 2 - y * view.scale });
}

export function fit() {
  const [left, top, width, height] = scene.frame;
  Object.assign(view, { scale: fittingScale(), isFitted: true });
  centreOn([left + width / 2, top + height / 2]);
}

/** @type {(factor: number, x?: number, y?: number) => void} */
export function zoom(factor, x = view.width / 2, y = view.height / 2) {
  const most = Math.max(LARGEST_RADIUS / scene.radius, 4 * fittingScale());
  const scale = Math.max(fittingScale() / 2, Math.min(view.scale * factor, most));
  const change = scale / view.scale;
  Object.assign(view, { scale, x: x + (view.x - x) * change, y: y + (view.y - y) * change, isFitted: false });
}

/** @type {(across: number, down: number) => void} */
export function pan(across, down) {
  Object.assign(view, { x: view.x + across, y: view.y + down, isFitted: false });
}

/** Shows the point closely enough to read the agents' numbers. @type {(point: Point) => void} */
export function bringIntoView(point) {
  const isReadable = radius() * view.scale >= READABLE_RADIUS || scene.least_pixels > 5;
  if (isReadable && view.isFitted) return;
  if (!isReadable) view.scale = READABLE_RADIUS / scene.radius;
  view.isFitted = false;
  centreOn(point);
}

/** Takes in a new size of the window, and keeps the zoom and the centre. */
export function resize() {
  const { clientWidth, clientHeight } = moving;
  if (!clientWidth || !clientHeight) return;
  for (const canvas of [still, moving]) {
    Object.assign(canvas, { width: clientWidth * devicePixelRatio, height: clientHeight * devicePixelRatio });
  }
  view.x += (clientWidth - view.width) / 2;
  view.y += (clientHeight - view.height) / 2;
  Object.assign(view, { width: clientWidth, height: clientHeight });
  if (view.isFitted) fit();
}
