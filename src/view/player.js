// Plays the scene that scene.rs describes. The map and goals have a canvas of their own, which is
// drawn again only when the view moves. Text from files is only ever set as textContent.
"use strict";
const element = (id) => document.getElementById(id);
const scene = JSON.parse(element("scene").textContent);
const [still, moving] = ["map", "agents"].map(element);
const [walls, ways] = [scene.walls, scene.ways].map((data) => new Path2D(data));
const timeOf = (agent, step) => (agent.times ? agent.times[step] : step);
const arrival = (agent) => timeOf(agent, agent.path.length - 1);
const end = scene.agents.reduce((latest, agent) => Math.max(latest, arrival(agent)), 0);
const view = { scale: 1, x: 0, y: 0 };
const state = { time: 0, playing: false, hovered: null, lastFrame: 0, frameRequest: 0 };

function position(agent, time) {
  if (time >= arrival(agent)) {
    return scene.agents_vanish && time > arrival(agent) ? null : agent.path.at(-1);
  }
  const step = agent.times ? Math.max(0, agent.times.findIndex((then) => then > time) - 1) : Math.floor(time);
  const [from, to] = [agent.path[step], agent.path[step + 1]];
  const share = (time - timeOf(agent, step)) / (timeOf(agent, step + 1) - timeOf(agent, step));
  return from && to ? [0, 1].map((axis) => from[axis] + share * (to[axis] - from[axis])) : from;
}

function cleared(canvas) {
  const [context, ratio] = [canvas.getContext("2d"), devicePixelRatio];
  context.resetTransform();
  context.clearRect(0, 0, canvas.width, canvas.height);
  context.setTransform(view.scale * ratio, 0, 0, view.scale * ratio, view.x * ratio, view.y * ratio);
  return context;
}

const pixels = (count) => count / view.scale;
const radius = () => Math.max(scene.radius, pixels(1.8));

function circle(context, [x, y], size) {
  context.beginPath();
  context.arc(x, y, size, 0, 2 * Math.PI);
}

function drawGoal(context, agent, size) {
  context.strokeStyle = agent.colour;
  if (agent.goal) context.strokeRect(agent.goal[0] - size, agent.goal[1] - size, 2 * size, 2 * size);
}

function drawMap() {
  const context = cleared(still);
  context.fillStyle = "#fafaf7";
  context.fillRect(...scene.frame);
  context.fillStyle = "#3d4451";
  context.fill(walls);
  context.strokeStyle = "#b4b9c2";
  context.lineWidth = Math.max(scene.way_width, pixels(1));
  context.stroke(ways);
  context.lineWidth = scene.radius / 5;
  scene.agents.forEach((agent) => drawGoal(context, agent, scene.radius * 1.1));
  drawAgents();
}

function drawAgents() {
  const context = cleared(moving);
  if (state.hovered) {
    context.lineWidth = Math.max(scene.radius / 2, pixels(2.5));
    context.lineJoin = "round";
    drawGoal(context, state.hovered, radius() * 1.4);
    context.beginPath();
    state.hovered.path.forEach((point) => point && context.lineTo(...point));
    context.stroke();
  }
  const places = scene.agents.map((agent) => position(agent, state.time));
  places.forEach((place, number) => {
    if (!place) return;
    context.fillStyle = scene.agents[number].colour;
    circle(context, place, radius());
    context.fill();
  });
  drawFault(context);
  if (radius() > pixels(8)) drawNumbers(context, places);
  element("scrub").value = state.time;
  element("clock").textContent = `time ${+state.time.toFixed(1)} of ${+end.toFixed(2)}`;
}

function drawNumbers(context, places) {
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  Object.assign(context, { fillStyle: "#fff", textAlign: "center", textBaseline: "middle" });
  context.font = `bold ${Math.min(radius() * view.scale, 28)}px sans-serif`;
  places.forEach((place, number) => {
    if (place) context.fillText(number, place[0] * view.scale + view.x, place[1] * view.scale + view.y);
  });
}

function drawFault(context) {
  context.strokeStyle = "#c81e1e";
  context.lineWidth = pixels(3);
  for (const number of scene.fault?.agents ?? []) {
    const agent = scene.agents[number];
    const place = position(agent, Math.min(faultTime(), arrival(agent)));
    if (!place) continue;
    circle(context, place, radius() + pixels(8));
    context.stroke();
  }
}

function faultTime() {
  const { kind, time, agents } = scene.fault;
  return time ?? (kind === "wrong_goal" ? arrival(scene.agents[agents[0]]) : 0);
}

function goTo(time) {
  state.time = Math.max(0, Math.min(end, time));
  drawAgents();
}

function setPlaying(playing) {
  cancelAnimationFrame(state.frameRequest);
  Object.assign(state, { playing, lastFrame: performance.now() });
  element("play").textContent = playing ? "Pause" : "Play";
  if (playing && state.time >= end) goTo(0);
  if (playing) state.frameRequest = requestAnimationFrame(advance);
}

function advance(now) {
  goTo(state.time + (Math.max(0, now - state.lastFrame) / 1000) * element("speed").value);
  state.lastFrame = now;
  if (state.time < end) state.frameRequest = requestAnimationFrame(advance);
  else setPlaying(false);
}

function pauseAt(time) {
  setPlaying(false);
  goTo(time);
}

function zoom(factor, x = moving.clientWidth / 2, y = moving.clientHeight / 2) {
  Object.assign(view, { scale: view.scale * factor, x: x + (view.x - x) * factor, y: y + (view.y - y) * factor });
  drawMap();
}

function fit() {
  const [[left, top, width, height], { clientWidth, clientHeight }] = [scene.frame, moving];
  for (const canvas of [still, moving]) {
    Object.assign(canvas, { width: clientWidth * devicePixelRatio, height: clientHeight * devicePixelRatio });
  }
  view.scale = 0.97 * Math.min(clientWidth / width, clientHeight / height);
  view.x = clientWidth / 2 - (left + width / 2) * view.scale;
  view.y = clientHeight / 2 - (top + height / 2) * view.scale;
  drawMap();
}

function pointerAt(event) {
  const { left, top } = moving.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

function hover(event) {
  const [x, y] = pointerAt(event);
  let nearest = radius() + pixels(4);
  state.hovered = null;
  for (const agent of scene.agents) {
    const place = position(agent, state.time);
    const distance = place ? Math.hypot(place[0] - pixels(x - view.x), place[1] - pixels(y - view.y)) : Infinity;
    if (distance < nearest) [nearest, state.hovered] = [distance, agent];
  }
  const agent = state.hovered;
  element("tip").textContent = agent ? `${agent.name}, arrives at ${+arrival(agent).toFixed(2)}` : "";
  drawAgents();
}

const clicks = {
  play: () => setPlaying(!state.playing),
  back: () => pauseAt(Math.ceil(state.time) - 1),
  forward: () => pauseAt(Math.floor(state.time) + 1),
  "zoom-in": () => zoom(1.5),
  "zoom-out": () => zoom(1 / 1.5),
  fault: () => pauseAt(faultTime()),
  fit,
};
Object.entries(clicks).forEach(([id, click]) => (element(id).onclick = click));
element("scrub").max = end;
element("scrub").oninput = (event) => pauseAt(+event.target.value);
moving.onwheel = (event) => {
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, ...pointerAt(event));
};
moving.onpointermove = (event) => {
  if (!event.buttons) return hover(event);
  view.x += event.movementX;
  view.y += event.movementY;
  drawMap();
};
onkeydown = (event) => {
  const click = { " ": clicks.play, ArrowLeft: clicks.back, ArrowRight: clicks.forward }[event.key];
  if (!click || event.target.matches?.("select") || (event.key === " " && event.target.matches?.("button"))) return;
  event.preventDefault();
  click();
};
onresize = fit;

document.title = element("title").textContent = scene.title || "mapf-sat";
element("summary").textContent = scene.summary;
if (scene.fault) {
  Object.assign(element("fault"), { hidden: false, textContent: scene.fault.message });
  state.time = Math.min(end, faultTime());
}
fit();
