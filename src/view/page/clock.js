// The time that is shown, and playing.
import { drawAgents } from "./agents.js";
import { arrival, element, rounded, scene, state } from "./scene.js";

/** @type {(list: Mover[]) => number} */
const latest = (list) => list.reduce((time, mover) => Math.max(time, arrival(mover)), 0);
// Traffic may run for long after the plan has ended; that matters only if it causes the fault.
export const end = scene.has_plan ? Math.max(latest(scene.agents) || latest(scene.traffic), scene.fault?.time ?? 0) : 0;

/** @type {(time: number) => void} */
export function goTo(time) {
  state.time = Math.max(0, Math.min(end, time));
  element("scrub").value = String(state.time);
  element("clock").textContent = scene.has_plan ? `time ${rounded(state.time)} of ${rounded(end)}` : "no plan";
  drawAgents();
}

/** @type {(wanted: boolean) => void} */
export function setPlaying(wanted) {
  const playing = wanted && end > 0;
  cancelAnimationFrame(state.frameRequest);
  Object.assign(state, { playing, lastFrame: performance.now() });
  element("play").textContent = playing ? "Pause" : "Play";
  if (playing && state.time >= end) goTo(0);
  if (playing) state.frameRequest = requestAnimationFrame(advance);
}

/** @type {(now: number) => void} */
function advance(now) {
  goTo(state.time + (Math.max(0, now - state.lastFrame) / 1000) * +element("speed").value);
  state.lastFrame = now;
  if (state.time < end) state.frameRequest = requestAnimationFrame(advance);
  else setPlaying(false);
}

/** @type {(time: number) => void} */
export function pauseAt(time) {
  setPlaying(false);
  goTo(time);
}
