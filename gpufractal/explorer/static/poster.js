// The paper, its frame on the picture, and the poster itself.

import { renderFile } from "./jobs.js";
import { byId, latestOnly, onClick, showError } from "./page.js";
import { ask, hasToken } from "./server.js";
import { events, view } from "./view.js";

const [panel, crop] = [byId("poster"), byId("crop")];
const paperName = () => byId("paper").value || byId("own-paper").value;

function askForSheet() {
  const [orientation, dpi, bleed, format] = ["orientation", "dpi", "bleed", "format"].map((id) => byId(id).value.trim());
  return ask("sheet", { spec: view.spec, paper: paperName(), orientation, dpi, bleed, bits: format.split(" ")[1] });
}

const showCrop = latestOnly(async () => {
  byId("own-paper").parentElement.hidden = Boolean(byId("paper").value);
  crop.hidden ||= !panel.open;
  if (!(panel.open && hasToken && view)) return;
  try {
    const { spec, share } = await askForSheet();
    Object.assign(crop.style, { width: `${100 * share}%`, aspectRatio: spec.size.join(" / ") });
    byId("crop-label").textContent = `${spec.dpi ? `${paperName()}, ` : ""}${spec.size.join(" × ")} pixels`;
    for (const id of ["orientation", "dpi", "bleed"]) byId(id).parentElement.hidden = !spec.dpi;
    crop.hidden = !panel.open;
  } catch (error) {
    crop.hidden = true;
    showError(error);
  }
});

panel.addEventListener("toggle", showCrop);
panel.addEventListener("change", () => (showError(null), showCrop()));
events.addEventListener("view", showCrop);

onClick("render", async () => renderFile({ spec: (await askForSheet()).spec, format: byId("format").value.split(" ")[0] }, "Poster"));

onClick("copy", async () => {
  const { command } = hasToken ? await askForSheet() : view;
  Object.assign(byId("command"), { hidden: false, value: command }).select();
  navigator.clipboard?.writeText(command).catch(() => {}); // it stays selected for copying by hand
});
