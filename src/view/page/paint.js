// Shapes and text on a canvas, in the map's units, and the marks that both canvases have.
import { isInView, pixels, radius, view } from "./camera.js";
import { isAgent } from "./scene.js";

export const [INK, GREY, PAPER] = ["#1f2430", "#858b95", "#fafaf7"];
export const lineWidth = () => Math.min(radius() / 5, pixels(4));

/** @type {(canvas: HTMLCanvasElement) => Context} */
export function cleared(canvas) {
  const [context, ratio] = [/** @type {Context} */ (canvas.getContext("2d")), devicePixelRatio];
  context.resetTransform();
  context.clearRect(0, 0, canvas.width, canvas.height);
  context.setTransform(view.scale * ratio, 0, 0, view.scale * ratio, view.x * ratio, view.y * ratio);
  context.lineJoin = "round";
  return context;
}

/** @type {(context: Context, style: Style, trace: Trace) => void} */
export function paint(context, { fill, stroke, width = lineWidth(), alpha }, trace) {
  if (alpha) context.globalAlpha = alpha;
  context.beginPath();
  trace(context);
  if (fill) {
    context.fillStyle = fill;
    context.fill();
  }
  if (stroke) {
    context.strokeStyle = stroke;
    context.lineWidth = width;
    context.stroke();
  }
  if (alpha) context.globalAlpha = 1;
}

/** @type {(centre: Point, size: number) => Trace} */
export const circle = ([x, y], size) => (context) => context.arc(x, y, size, 0, 2 * Math.PI);
/** @type {(centre: Point, size: number) => Trace} */
export const square = ([x, y], size) => (context) => context.rect(x - size, y - size, 2 * size, 2 * size);
/** @type {(points: (Point | null)[], shift?: number) => Trace} */
export const line = (points, shift = 0) => (context) => points.forEach((it) => it && context.lineTo(it[0] + shift, it[1] + shift));
/** The point at this distance, so many quarter turns from north. @type {(from: Point, quarters: number, distance: number) => Point} */
export const towards = ([x, y], quarters, distance) =>
  [x + Math.sin((quarters * Math.PI) / 2) * distance, y - Math.cos((quarters * Math.PI) / 2) * distance];

/**
 * In pixels, since browsers will not set type that is a fraction of a unit high.
 * @type {(context: Context, text: string, at: Point, font: string, fillStyle: string, textAlign?: CanvasTextAlign) => void}
 */
export function write(context, text, [x, y], font, fillStyle, textAlign = "center") {
  context.save();
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  Object.assign(context, { font: `${font} sans-serif`, fillStyle, textAlign, textBaseline: "middle" });
  context.fillText(text, x * view.scale + view.x, y * view.scale + view.y);
  context.restore();
}

/** In a mark of this size, if that is large enough. @type {(context: Context, label: string | number, at: Point, size: number, colour: string) => void} */
export function writeLabel(context, label, at, size, colour) {
  if (size <= pixels(6)) return;
  const height = Math.min(size * view.scale * Math.min(1.15, 2.6 / String(label).length), 28);
  write(context, String(label), at, `bold ${Math.round(height)}px`, colour);
}

/** @type {(context: Context, mover: Mover, shift: number, width?: number) => void} */
export function drawPath(context, mover, shift, width = lineWidth()) {
  const style = isAgent(mover) ? { stroke: mover.colour, width, alpha: 0.8 } : { stroke: GREY, width: 1.4 * radius(), alpha: 0.3 };
  paint(context, style, line(mover.path, shift));
}

/** @type {(context: Context, goals: Point[], stroke: string, alpha: number) => void} */
export function drawOtherGoals(context, goals, stroke, alpha) {
  goals.forEach((goal) => isInView(goal) && paint(context, { stroke, alpha }, square(goal, 1.1 * radius())));
}

/** @type {(context: Context, agent: Agent, index: number, isMade: boolean) => void} */
export function drawStop(context, agent, index, isMade) {
  const [stop, before, label] = agent.stops[index];
  if (!isInView(stop)) return;
  const [place, size] = [towards(stop, before - 0.5, before && 1.3 * radius()), 0.8 * radius()];
  const corners = [0, 1, 2, 3, 4, 5].map((quarters) => towards(place, quarters, size));
  paint(context, { fill: isMade ? agent.colour : PAPER, stroke: agent.colour }, line(corners));
  writeLabel(context, label, place, size, isMade ? agent.ink : INK);
}
