// Dragging, pinching, scrolling, boxes and keys.

import { byId, onClick, stage, stageSize } from "./page.js";
import { gesture, STILL } from "./view.js";

const PAUSE_MILLISECONDS = 3000; // after which more scrolling is a new step in the history
const SMALLEST_BOX = 0.01;
const KEYS = {
  ArrowLeft: { right: -0.1 }, ArrowRight: { right: 0.1 }, ArrowUp: { up: 0.1 }, ArrowDown: { up: -0.1 },
  "+": { scale: 0.5 }, "=": { scale: 0.5 }, "-": { scale: 2 },
};

const fingers = new Map(); // or the mouse
let dragStep;
let boxCorner;
let run = { kind: null, until: 0 };

// In widths from the centre.
export function place(event) {
  const box = stage.getBoundingClientRect();
  return { right: (event.clientX - box.left) / box.width - 0.5, up: (box.top + box.height / 2 - event.clientY) / box.width };
}

export const isForTheStage = (key) => !(key.target.closest("input, select, textarea, #gradient") || key.ctrlKey || key.metaKey || key.altKey);

function stepOfRun(kind) {
  if (run.kind !== kind || performance.now() > run.until) run = { kind };
  run.until = performance.now() + PAUSE_MILLISECONDS;
  return run;
}

// The move that carries the point at `from` to `to`.
const carrying = (from, to, scale) => ({ right: from.right - scale * to.right, up: from.up - scale * to.up, scale });

function grip() {
  const [first, second = first] = fingers.values();
  return { right: (first.right + second.right) / 2, up: (first.up + second.up) / 2, span: Math.hypot(first.right - second.right, first.up - second.up) };
}

function setBoxing(isOn) {
  byId("box-zoom").ariaPressed = isOn;
  stage.classList.toggle("boxing", isOn);
  boxCorner = null;
  byId("box").hidden = true;
}

function showBox(corner) {
  const [width, height] = stageSize();
  Object.assign(byId("box").style, {
    left: `${width * (0.5 + Math.min(corner.right, boxCorner.right))}px`,
    top: `${height / 2 - width * Math.max(corner.up, boxCorner.up)}px`,
    width: `${width * Math.abs(corner.right - boxCorner.right)}px`,
    height: `${width * Math.abs(corner.up - boxCorner.up)}px`,
  });
  byId("box").hidden = false;
}

function zoomToBox(corner) {
  const [width, height] = stageSize();
  const scale = Math.max(Math.abs(corner.right - boxCorner.right), (Math.abs(corner.up - boxCorner.up) * width) / height);
  if (scale > SMALLEST_BOX) gesture({ right: (corner.right + boxCorner.right) / 2, up: (corner.up + boxCorner.up) / 2, scale });
}

stage.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  stage.setPointerCapture(event.pointerId);
  if (!fingers.size) dragStep = Symbol();
  boxCorner = !fingers.size && (event.shiftKey || stage.classList.contains("boxing")) ? place(event) : null;
  fingers.set(event.pointerId, place(event));
});

stage.addEventListener("pointermove", (event) => {
  if (!fingers.has(event.pointerId)) return;
  if (boxCorner) return showBox(place(event));
  const before = grip();
  fingers.set(event.pointerId, place(event));
  const after = grip();
  gesture(carrying(before, after, before.span && after.span ? before.span / after.span : 1), dragStep);
});

for (const type of ["pointerup", "pointercancel"]) {
  stage.addEventListener(type, (event) => {
    if (boxCorner && type === "pointerup") zoomToBox(place(event));
    if (fingers.delete(event.pointerId)) setBoxing(false);
  });
}

stage.addEventListener("wheel", (event) => {
  event.preventDefault();
  const isTrackpadPinch = event.ctrlKey && Math.abs(event.deltaY) < 50; // it comes as small turns of the wheel
  const pixels = event.deltaY * (event.deltaMode ? 33 : isTrackpadPinch ? 3 : 1);
  gesture(carrying(place(event), place(event), 2 ** (Math.max(-1000, Math.min(1000, pixels)) / 200)), stepOfRun("wheel"));
}, { passive: false });

stage.addEventListener("dblclick", (event) => gesture(carrying(place(event), place(event), event.shiftKey ? 4 : 0.25)));

addEventListener("keydown", (event) => {
  if (event.key === "Escape") {
    setBoxing(false);
    fingers.clear();
  }
  if (isForTheStage(event) && event.key in KEYS) {
    event.preventDefault();
    gesture({ ...STILL, ...KEYS[event.key] }, stepOfRun("keys"));
  }
});

onClick("box-zoom", () => setBoxing(!stage.classList.contains("boxing")));
addEventListener("resize", () => gesture(STILL, null));

// The window may be moved to a screen of another density.
(function watchDensity() {
  matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", () => (gesture(STILL, null), watchDensity()), { once: true });
})();
