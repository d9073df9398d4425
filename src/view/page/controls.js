// The buttons and keys, and the start of the page.
import { moving, fit, resize, view, zoom } from "./camera.js";
import { end, goTo, pauseAt, setPlaying } from "./clock.js";
import { fillPanel, listAgents, pin, show } from "./panel.js";
import { listenToPointer } from "./pointer.js";
import { delays, element, scene, state } from "./scene.js";

const legend = /** @type {HTMLDialogElement} */ (document.getElementById("legend"));
/** @type {(change: () => void) => () => void} */
const andRedraw = (change) => () => {
  change();
  show(null);
};

/** @type {Record<string, () => void>} */
const clicks = {
  play: () => setPlaying(!state.playing),
  back: () => pauseAt(Math.ceil(state.time) - 1),
  forward: () => pauseAt(Math.floor(state.time) + 1),
  "zoom-in": andRedraw(() => zoom(1.5)),
  "zoom-out": andRedraw(() => zoom(1 / 1.5)),
  fit: andRedraw(fit),
  help: () => legend.showModal(),
  close: () => legend.close(),
  fault: () => {
    pauseAt(scene.fault?.time ?? 0);
    show(scene.fault?.places[0]);
  },
};

/** @type {Record<string, () => void>} */
const keys = {
  " ": clicks.play,
  ArrowLeft: clicks.back,
  ArrowRight: clicks.forward,
  "+": clicks["zoom-in"],
  "-": clicks["zoom-out"],
  "?": clicks.help,
  "/": () => element("search").focus(),
  Escape: () => pin([]),
};

/** The keys work whichever control has the focus, so Enter takes the place of Space on a control. @type {(event: KeyboardEvent) => void} */
function onKey(event) {
  const target = /** @type {HTMLInputElement} */ (event.target);
  if (legend.open || event.ctrlKey || event.metaKey || event.altKey) return;
  if (target === element("search") && (target.value || !(event.key in keys))) {
    if (event.key !== "Enter" || event.type !== "keydown") return;
    element("list").querySelector("button")?.click();
    return target.blur();
  }
  const action = event.key === "Enter" && target.type === "checkbox" ? () => target.click() : keys[event.key];
  if (!action) return;
  // Firefox presses a button when Space is released.
  event.preventDefault();
  if (event.type === "keydown") action();
}

document.title = element("title").textContent = scene.title || "mapf-sat";
for (const id of /** @type {const} */ (["summary", "status", "rules"])) element(id).textContent = scene[id];
if (scene.fault) Object.assign(element("fault"), { hidden: false, textContent: scene.fault.message });
for (const [id, isOffered] of Object.entries({ grid: scene.has_cells, heat: delays.hotspots.length > 0 })) {
  /** @type {HTMLElement} */ (element(id).parentElement).hidden = !isOffered;
}
["play", "back", "forward", "scrub", "speed"].forEach((id) => (element(id).disabled = end === 0));
Object.entries(clicks).forEach(([id, click]) => (element(id).onclick = click));
["paths", "grid", "heat"].forEach((id) => (element(id).onchange = () => show(null)));
element("side").onchange = () => (element("panel").hidden = !element("side").checked);
element("search").oninput = listAgents;
element("scrub").max = String(end);
element("scrub").oninput = () => pauseAt(+element("scrub").value);
onkeydown = onkeyup = onKey;
onresize = andRedraw(resize);
listenToPointer();
fillPanel();
// No train is on the map at time 0.
const entries = scene.agents.map((agent) => agent.path.findIndex(Boolean)).filter((step) => step >= 0);
goTo(scene.fault?.time ?? entries.reduce((a, b) => Math.min(a, b), entries[0] ?? 0));
andRedraw(resize)();
// The map's size also changes when the list is hidden.
new ResizeObserver(() => (moving.clientWidth !== view.width || moving.clientHeight !== view.height) && andRedraw(resize)()).observe(moving);
