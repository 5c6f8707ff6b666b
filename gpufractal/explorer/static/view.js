// The spec on the screen. The page never does arithmetic on coordinates. It gathers a gesture as a shift and a
// scale, shows it at once by moving the old picture, and asks the server for the exact new view.

import { byId, showError, showNotice, stage, stageSize } from "./page.js";
import { columnsOf, draw, passesFor, showState } from "./picture.js";
import { ask, start } from "./server.js";

// A move is where the new centre lies, in old widths, and the new width over the old.
export const STILL = { right: 0, up: 0, scale: 1 };
const then = (a, b) => ({ right: a.right + a.scale * b.right, up: a.up + a.scale * b.up, scale: a.scale * b.scale });

const SETTLE_MILLISECONDS = 120;
const LONG_ZOOM = 16;
const SMOOTHED_SAMPLES = 2;

export const events = new EventTarget(); // "view" when the spec changes, and "picture" when a pass is shown
export let view; // the server's last answer: spec, toml, command, hasJuliaSets and menus

let unsent = STILL; // gestures that the server has not heard of
let sent = STILL; // those it has, since the picture on screen
let generation = 0;
let queue = Promise.resolve();
let settleTimer;
let lastStep; // updates of one step share an entry in the history
let lastDrawn;
let zoomSinceFit = 1;
let leastScale = 0; // by which the view may still be zoomed, once the server has refused a width

function slideOldPicture() {
  const { right, up, scale } = then(sent, unsent);
  const pixels = stage.clientWidth / scale;
  byId("picture").style.transform = `translate(${-right * pixels}px, ${up * pixels}px) scale(${1 / scale})`;
}

function writeAddress(isNewStep) {
  const address = `#${encodeURIComponent(JSON.stringify(view.spec))}`;
  if (address !== location.hash) history[isNewStep && location.hash ? "pushState" : "replaceState"](null, "", address);
}

// Fine texture keeps its size on the screen. Ranges that are written into the spec stay until they are removed.
function colourChangesFor(scale) {
  zoomSinceFit *= scale;
  const isLong = zoomSinceFit > LONG_ZOOM || zoomSinceFit < 1 / LONG_ZOOM;
  if (isLong && byId("auto-refit").checked) return start.refit;
  return scale === 1 ? {} : { "coloring.scale": null };
}

function onShown(picture) {
  sent = STILL;
  slideOldPicture();
  Object.assign(view.spec.coloring, picture.ranges);
  writeAddress(false);
  events.dispatchEvent(new CustomEvent("picture", { detail: picture }));
}

async function stopAtDepthLimit(error) {
  const finest = columnsOf(passesFor(view.spec).at(-1));
  const back = error.narrowest
    ? { changes: { "view.width": error.narrowest }, scale: finest / columnsOf(error.pass) }
    : { spec: lastDrawn };
  // If the limit is not named, it lies somewhere between the two views.
  const room = error.narrowest ? 1 : Math.sqrt(view.spec.view.width / lastDrawn.view.width) || 0;
  [sent, unsent, leastScale] = [STILL, STILL, 1];
  slideOldPicture();
  await update(back, lastStep);
  leastScale = Math.min(1, room);
  showNotice(`That is too deep: ${error.message.replace("view.width: ", "")}.`);
}

async function redraw(onFirstPicture) {
  const [mine, spec] = [generation, view.spec];
  try {
    await draw(spec, () => mine === generation, (picture) => (onShown(picture), onFirstPicture()));
    if (mine === generation) lastDrawn = spec;
  } catch (error) {
    if (mine !== generation) return;
    const canStepBack = error.narrowest || (lastDrawn && lastDrawn.view.width !== spec.view.width);
    if (error.key === "view.width" && canStepBack) return await stopAtDepthLimit(error);
    showError(error);
    showState("failed");
  } finally {
    onFirstPicture();
  }
}

async function adopt(request, step) {
  const move = request.spec ? STILL : unsent;
  const changes = { size: stageSize(), ...colourChangesFor(move.scale), ...request.changes };
  const before = sent;
  [sent, unsent] = [then(sent, move), STILL];
  generation++;
  try {
    view = await ask("view", { spec: view?.spec, ...move, ...request, changes });
  } catch (error) {
    sent = before;
    slideOldPicture();
    showError(error);
    return false;
  }
  if (request.spec || "coloring.ranges" in changes) zoomSinceFit = 1;
  const isElsewhere = request.spec || request.julia || move.scale > 1 || "coloring.ranges" in (request.changes ?? {});
  leastScale = isElsewhere ? 0 : Math.min(1, leastScale / move.scale);
  showError(null);
  writeAddress(step !== lastStep && step !== null);
  lastStep = step ?? lastStep;
  events.dispatchEvent(new Event("view"));
  return true;
}

// Requests go one at a time, as each starts from the last one's answer. The result comes with the first picture,
// and says whether the request was accepted. A `step` of null leaves the history as it is.
export function update(request = {}, step = Symbol()) {
  return new Promise((resolve) => {
    queue = queue.then(async () => {
      const isAccepted = await adopt(request, step);
      if (view) redraw(() => resolve(isAccepted));
      else resolve(false);
    }).catch(showError);
  });
}

export const change = (changes, step) => update({ changes }, step);

// The screen smooths its picture, so a saved one is smoothed too.
export function openSpec(spec, request = {}, step = undefined) {
  return update({ spec, ...request, changes: (spec.samples ?? 1) === 1 ? { samples: SMOOTHED_SAMPLES } : {} }, step);
}

export function gesture(move, step) {
  if (move.scale < 1 && move.scale * unsent.scale < leastScale) return showNotice("This is as deep as it goes.");
  unsent = then(unsent, move);
  showState("moving");
  slideOldPicture();
  clearTimeout(settleTimer);
  settleTimer = setTimeout(() => update({}, step), SETTLE_MILLISECONDS);
}

export async function openAddress() {
  showState("drawing");
  lastStep = undefined;
  let problem;
  if (location.hash) {
    try {
      const spec = JSON.parse(decodeURIComponent(location.hash.slice(1)));
      await ask("view", { spec });
      return await update({ spec }, null);
    } catch (error) {
      problem = new Error(`The address holds no usable view: ${error.message}`);
    }
  }
  await openSpec(start.spec, {}, null);
  if (problem) showError(problem);
}
