// Saving the picture or its spec, and opening a file.

import { renderFile } from "./jobs.js";
import { byId, download, onClick, showError, showNotice, stageSize } from "./page.js";
import { ask, request } from "./server.js";
import { change, openSpec, view } from "./view.js";

const HEAD_BYTES = 16 << 20; // a PNG or an EXR has its spec at the start, but a TIFF at the end
const WHOLE_BYTES = 256 << 20;

async function openFile(file) {
  if (!file) return;
  if (file.size > WHOLE_BYTES && /\.tiff?$/i.test(file.name)) {
    throw new Error(`${file.name} is too large to drop; name it after "gpufractal explore" instead.`);
  }
  const part = file.size > WHOLE_BYTES ? file.slice(0, HEAD_BYTES) : file;
  const response = await request("POST", `open?name=${encodeURIComponent(file.name)}`, part, "application/octet-stream").catch((error) => {
    throw new Error(`${file.name}: ${error.message}`);
  });
  const { spec, changes, warnings } = await response.json();
  if (warnings.length) showNotice(warnings.join(". "));
  if (changes) return change(changes);
  const [width, height] = stageSize();
  const widening = width / height / (spec.size[0] / spec.size[1]); // so that all of its picture is in view
  return openSpec(spec, { scale: spec.landscape ? 1 : Math.max(1, widening) });
}

onClick("save", () => renderFile({ spec: view.spec, size: stageSize(devicePixelRatio) }, "Picture"));

onClick("download", async () => {
  const { toml } = await ask("view", { spec: view.spec }); // afresh, as the colours have been locked since
  const href = URL.createObjectURL(new Blob([toml], { type: "application/toml" }));
  download(href, "view.toml");
  URL.revokeObjectURL(href);
});

onClick("open", () => byId("file").click());
byId("file").addEventListener("change", ({ target }) => {
  openFile(target.files[0]).catch(showError);
  target.value = "";
});

for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") openFile(event.dataTransfer.files[0]).catch(showError);
  });
}
