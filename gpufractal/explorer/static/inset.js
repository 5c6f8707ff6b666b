// The Julia set of the point under the mouse.

import { isForTheStage, place } from "./gestures.js";
import { byId, latestOnly, onClick, stage } from "./page.js";
import { pageName, post } from "./server.js";
import { events, update, view } from "./view.js";

const SIZE = [264, 176];
const [inset, canvas] = [byId("inset"), byId("julia")];
let pointer = null; // unless the mouse is over the picture

const drawInset = latestOnly(async () => {
  const shown = view;
  if (!pointer || !shown?.hasJuliaSets) return;
  try {
    const changes = { size: SIZE.map((side) => Math.round(side * devicePixelRatio)), samples: devicePixelRatio > 1 ? 1 : 2 };
    const response = await post("picture", { spec: shown.spec, changes, julia: true, ...pointer, channel: `${pageName} inset` });
    const bitmap = await createImageBitmap(await response.blob());
    if (shown !== view || !pointer) return;
    [canvas.width, canvas.height] = changes.size;
    canvas.getContext("2d").drawImage(bitmap, 0, 0);
    inset.hidden = false;
  } catch {
    inset.hidden = true;
  }
});

stage.addEventListener("pointermove", (event) => {
  if (event.pointerType === "touch") return;
  pointer = place(event);
  if (!event.buttons) drawInset();
});
stage.addEventListener("pointerleave", () => ([pointer, inset.hidden] = [null, true]));

events.addEventListener("view", () => {
  inset.hidden = true;
  drawInset();
});

onClick("open-julia", () => update({ julia: true, right: 0, up: 0 }));
addEventListener("keydown", (event) => {
  if (isForTheStage(event) && event.key.toLowerCase() === "j" && view?.hasJuliaSets) update({ julia: true, right: 0, up: 0, ...pointer });
});
