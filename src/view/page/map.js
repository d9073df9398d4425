// The canvas of what does not move. It is drawn again only when the view changes.
import { isInView, pixels, radius, still, view } from "./camera.js";
import { GREY, INK, PAPER, circle, cleared, drawOtherGoals, drawPath, drawStop, paint, square, write, writeLabel } from "./paint.js";
import { delays, element, scene } from "./scene.js";

const [walls, ways] = [scene.walls, scene.ways].map((data) => new Path2D(data));
/** The view that the canvas was last drawn for. */
let drawnView = { ...view };
let redrawTimer = 0;
/** A map with this much on it is too slow to draw in each frame of a drag. */
const isHeavy = () => scene.walls.length > 200_000 || scene.agents.length > (element("paths").checked ? 200 : 2000);
const REDRAW_MILLISECONDS = 150;

export function drawMap() {
  const [context, width] = [cleared(still), Math.max(scene.way_width, pixels(1))];
  clearTimeout(redrawTimer);
  [drawnView, still.style.transform] = [{ ...view }, ""];
  context.fillStyle = PAPER;
  context.fillRect(...scene.frame);
  if (element("grid").checked && view.scale >= 3) drawGrid(context);
  context.fillStyle = "#3d4451";
  context.fill(walls);
  if (element("heat").checked) drawHeat(context);
  Object.assign(context, { strokeStyle: "#b4b9c2", lineWidth: width });
  context.stroke(ways);
  const onLane = { fill: PAPER, stroke: "#b4b9c2", width: width / 1.5 };
  scene.lane_places.forEach((place) => paint(context, onLane, circle(place, 1.6 * width)));
  scene.junctions.forEach((junction) => drawJunction(context, junction, 2 * width));
  if (element("paths").checked) {
    scene.traffic.forEach((vehicle) => drawPath(context, vehicle, 0));
    // Paths along one line stay apart.
    scene.agents.forEach((agent, index) => drawPath(context, agent, (((index * 3) % 7) / 4.5 - 1 / 1.5) * radius()));
  }
  drawOtherGoals(context, scene.common_goals, GREY, 0.3);
  scene.agents.forEach((agent) => drawOtherGoals(context, agent.other_goals, agent.colour, 0.3));
  scene.agents.forEach((agent) => drawGoal(context, agent));
  scene.agents.forEach((agent) => agent.stops.forEach((_, index) => drawStop(context, agent, index, false)));
}

/** For a view that is still moving. A heavy map's old picture is stretched to fit, until the view has come to rest. */
export function followView() {
  if (!isHeavy()) return drawMap();
  const change = view.scale / drawnView.scale;
  still.style.transform = `translate(${view.x - drawnView.x * change}px, ${view.y - drawnView.y * change}px) scale(${change})`;
  clearTimeout(redrawTimer);
  redrawTimer = setTimeout(drawMap, REDRAW_MILLISECONDS);
}

/** @type {Trace} */
function drawGrid(context) {
  const [left, top, width, height] = scene.frame;
  paint(context, { stroke: "#d5d8de", width: pixels(1) }, () => {
    for (let x = 0; x < width; x++) context.rect(left + x, top, 1, height);
    for (let y = 0; y < height; y++) context.rect(left, top + y, width, 1);
  });
}

/** The worst places are drawn last, since marks overlap on a large map. @type {Trace} */
function drawHeat(context) {
  const [most, size] = [delays.hotspots[0]?.[2] ?? 1, Math.max(scene.has_cells ? 0.5 : 1.6 * radius(), pixels(3))];
  for (const [place, , steps] of [...delays.hotspots].reverse().filter(([place]) => isInView(place))) {
    const share = Math.sqrt(steps / most);
    context.fillStyle = `hsl(${40 - 32 * share} 95% ${82 - 42 * share}%)`;
    context.fillRect(place[0] - size, place[1] - size, 2 * size, 2 * size);
  }
}

/** @type {(context: Context, junction: Junction, size: number) => void} */
function drawJunction(context, { name, at, side }, size) {
  paint(context, { fill: GREY }, circle(at, size));
  const reach = 1.5 * radius() + pixels(7);
  const alignment = side[0] > 0.2 ? "left" : side[0] < -0.2 ? "right" : "center";
  if (scene.has_labels) write(context, name, [at[0] + side[0] * reach, at[1] + side[1] * reach], "13px", INK, alignment);
}

/** @type {(context: Context, agent: Agent) => void} */
function drawGoal(context, agent) {
  if (!agent.goal || !isInView(agent.goal)) return;
  paint(context, { fill: element("heat").checked ? undefined : PAPER, stroke: agent.colour }, square(agent.goal, 1.1 * radius()));
  writeLabel(context, agent.goal_label, agent.goal, radius(), INK);
}
