// Draws a spec on the canvas, ever more finely.

import { byId, stage, stageSize } from "./page.js";
import { hasToken, pageName, post, start } from "./server.js";

const NOT_STORED = 204;
const IDLE_MILLISECONDS = 500;
const DENSE_SCREEN = 1.5; // whose own pixels are as fine as smoothing would be
const canvas = byId("picture");

export function showState(state) {
  stage.dataset.state = state;
  byId("busy").textContent = { drawing: "Drawing…", refining: "Refining…" }[state] ?? "";
}

export const columnsOf = (pass) => pass.size[0] * pass.samples;

export function passesFor(spec) {
  const [rough, plain] = [0.25, 1].map((factor) => ({ size: stageSize(factor), samples: 1 }));
  const fine = { size: stageSize(devicePixelRatio), samples: spec.samples === 1 || devicePixelRatio >= DENSE_SCREEN ? 1 : 2 };
  return columnsOf(fine) === columnsOf(plain) ? [rough, plain] : [rough, plain, fine];
}

async function fetchPass(spec, pass, onlyIfStored = false) {
  if (!hasToken && onlyIfStored) return null;
  const body = hasToken ? { spec, ...pass, onlyIfStored } : { spec, changes: pass };
  const response = await post(hasToken ? "draw" : "picture", { ...body, channel: pageName }).catch((error) => {
    throw Object.assign(error, { pass });
  });
  if (response.status === NOT_STORED) return null;
  const [ranges, colours] = ["X-Ranges", "X-Colours"].map((name) => JSON.parse(response.headers.get(name)));
  return { bitmap: await createImageBitmap(await response.blob()), details: response.headers.get("X-Details"), ranges, colours };
}

// It stops once `isCurrent` is false. `onShown` hears of each pass, and may write its colour ranges into the spec.
export async function draw(spec, isCurrent, onShown) {
  const started = performance.now();
  const passes = passesFor(spec);
  const plain = passes[1];
  showState("drawing");
  const recoloured = await fetchPass(spec, plain, true);
  for (const pass of passes.slice(recoloured ? 1 : 0)) {
    if (!isCurrent()) return;
    const picture = pass === plain && recoloured ? recoloured : await fetchPass(spec, pass);
    if (!isCurrent()) return;
    [canvas.width, canvas.height] = [picture.bitmap.width, picture.bitmap.height];
    canvas.getContext("2d").drawImage(picture.bitmap, 0, 0);
    picture.bitmap.close();
    byId("status").textContent = `${start.device}, ${picture.details}, ${((performance.now() - started) / 1000).toFixed(2)} s`;
    showState(pass === passes.at(-1) ? "done" : "refining");
    onShown(picture);
  }
  const prepareStyles = () => isCurrent() && post("prepare", { spec, passes: passes.slice(1) }).catch(() => {}); // it only saves time
  if (hasToken) setTimeout(prepareStyles, IDLE_MILLISECONDS);
}
