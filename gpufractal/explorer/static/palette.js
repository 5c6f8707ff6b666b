// The swatches and the gradient editor.

import { byId, latestOnly, onClick } from "./page.js";
import { start } from "./server.js";
import { change, events, view } from "./view.js";

const MOST_HANDLES = 24; // a longer palette is edited from a sample of its colours
const NUDGE = 0.01;
const [bar, colourBox] = [byId("gradient"), byId("stop-colour")];

let stops = []; // each has `at`, `colour` and its `handle`
let chosen;
let isDragging = false;

const inOrder = () => [...stops].sort((a, b) => a.at - b.at).map(({ at, colour }) => [at, colour]);
const evenly = (colours) => colours.map((colour, number) => (Array.isArray(colour) ? colour : [number / (colours.length - 1), colour]));
const asCss = (pairs) => `linear-gradient(to right, ${pairs.map(([at, colour]) => `${colour} ${100 * at}%`)})`;
const clamped = (at) => Math.round(1000 * Math.max(0, Math.min(1, at))) / 1000;
const placeOnBar = (event) => clamped((event.clientX - bar.getBoundingClientRect().left) / bar.clientWidth);

function show() {
  bar.style.background = asCss(inOrder());
  for (const stop of stops) {
    Object.assign(stop.handle.style, { left: `${100 * stop.at}%`, background: stop.colour });
    stop.handle.ariaPressed = stop === chosen;
  }
  colourBox.value = chosen.colour.slice(0, "#rrggbb".length);
  byId("stop-remove").disabled = stops.length <= 2;
}

let editsInFlight = 0;
const send = latestOnly(async () => {
  editsInFlight++;
  await change({ "coloring.palette": inOrder() }, bar);
  editsInFlight--;
});

function edited() {
  show();
  send();
}

function addStop(at, colour) {
  const stop = { at, colour, handle: Object.assign(document.createElement("button"), { ariaLabel: "A colour of the gradient" }) };
  stop.handle.addEventListener("focus", () => ((chosen = stop), show()));
  stop.handle.addEventListener("keydown", (event) => {
    const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!way) return;
    stop.at = clamped(stop.at + way * NUDGE);
    edited();
  });
  stops.push(stop);
  bar.append(stop.handle);
  return stop;
}

function adopt(pairs) {
  if (JSON.stringify(pairs) === JSON.stringify(inOrder())) return;
  stops = [];
  bar.replaceChildren();
  [chosen] = pairs.map((pair) => addStop(...pair));
  show();
}

bar.addEventListener("pointerdown", (event) => {
  bar.setPointerCapture(event.pointerId);
  isDragging = true;
  chosen = stops.find((stop) => stop.handle === event.target);
  if (chosen) return show();
  const at = placeOnBar(event);
  const nearest = stops.reduce((a, b) => (Math.abs(a.at - at) <= Math.abs(b.at - at) ? a : b));
  chosen = addStop(at, nearest.colour);
  edited();
});
bar.addEventListener("pointermove", (event) => {
  if (!isDragging) return;
  chosen.at = placeOnBar(event);
  edited();
});
bar.addEventListener("lostpointercapture", () => (isDragging = false));

colourBox.addEventListener("input", () => {
  chosen.colour = colourBox.value;
  edited();
});
onClick("stop-remove", () => {
  chosen.handle.remove();
  stops = stops.filter((stop) => stop !== chosen);
  [chosen] = stops;
  edited();
});
onClick("reverse", () => {
  for (const stop of stops) stop.at = clamped(1 - stop.at);
  edited();
});

const swatches = [null, ...start.palettes].map((name, number) => {
  const button = Object.assign(document.createElement("button"), { title: name ?? "The default", ariaLabel: name ?? "default" });
  if (name) button.style.background = asCss(evenly(start.swatches[number - 1]));
  else button.textContent = "auto";
  button.addEventListener("click", () => change({ "coloring.palette": name }));
  return { name, button };
});
byId("swatches").append(...swatches.map(({ button }) => button));

events.addEventListener("view", () => {
  for (const { name, button } of swatches) button.ariaPressed = name === (view.spec.coloring.palette ?? null);
});

events.addEventListener("picture", ({ detail }) => {
  if (isDragging || editsInFlight) return;
  const own = view.spec.coloring.palette;
  const colours = Array.isArray(own) && own.length <= MOST_HANDLES ? own : detail.colours;
  if (colours?.length) adopt(evenly(colours));
});

adopt(evenly(start.swatches[0].filter((_, number) => number % 2 === 0)));
