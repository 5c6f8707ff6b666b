// The page never does arithmetic on coordinates. It gathers a gesture as a shift and a scale, shows
// it at once by moving the old picture, and asks the server for the exact new view.

const byId = (id) => document.getElementById(id);
const [stage, canvas, inset] = ["stage", "picture", "inset"].map(byId);
const controls = [...document.querySelectorAll("[data-key]")];
const page = Math.random().toString(36).slice(2);
const PASSES = [{ divisor: 4, samples: 1 }, { divisor: 1, samples: 1 }, { divisor: 1, samples: 2 }];

// A move is where the new centre lies, in old widths, and the new width over the old.
const STILL = { right: 0, up: 0, scale: 1 };
const then = (a, b) => ({ right: a.right + a.scale * b.right, up: a.up + a.scale * b.up, scale: a.scale * b.scale });

let view; // the server's last answer: spec, toml, command and hasJuliaSets
let device;
let unsent = STILL; // gestures that the server has not heard of
let sent = STILL; // those it has, since the picture on screen
let generation = 0;
let pointer = { right: 0, up: 0 };
let queue = Promise.resolve();
let settleTimer;

async function post(path, body) {
  const response = await fetch(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
  if (response.ok) return response;
  throw Object.assign(new Error((await response.json()).error), { stale: response.status === 409 });
}

function showError(error) {
  if (error?.stale) return;
  byId("error").hidden = !error;
  byId("error").textContent = error?.message ?? "";
}

function stageSize(divisor = 1) {
  return [stage.clientWidth, stage.clientHeight].map((side) => Math.max(1, Math.round(side / divisor)));
}

function slideOldPicture() {
  const { right, up, scale } = then(sent, unsent);
  const pixels = stage.clientWidth / scale;
  canvas.style.transform = `translate(${-right * pixels}px, ${up * pixels}px) scale(${1 / scale})`;
}

async function draw() {
  const mine = ++generation;
  const started = performance.now();
  stage.dataset.state = "drawing";
  for (const { divisor, samples } of PASSES) {
    const response = await post("picture", { spec: view.spec, changes: { size: stageSize(divisor), samples }, channel: page });
    const bitmap = await createImageBitmap(await response.blob());
    if (mine !== generation) return;
    [canvas.width, canvas.height] = [bitmap.width, bitmap.height];
    canvas.getContext("2d").drawImage(bitmap, 0, 0);
    sent = STILL;
    slideOldPicture();
    const seconds = ((performance.now() - started) / 1000).toFixed(2);
    byId("status").textContent = `${device}, ${response.headers.get("X-Details")}, ${seconds} s`;
  }
  stage.dataset.state = "done";
}

function showControls() {
  for (const control of controls) {
    const value = control.dataset.key.split(".").reduce((table, key) => table?.[key], view.spec);
    if (control.type === "checkbox") control.checked = Boolean(value);
    else if (Array.isArray(value) && control.dataset.key === "fractal.formula") control.value = value.join("; ");
    else control.value = Array.isArray(value) ? "" : (value ?? "");
    control.parentElement.hidden = control.dataset.key.startsWith("fractal.") && value === undefined;
  }
  byId("command").value = view.command;
  inset.hidden ||= !view.hasJuliaSets;
}

// Requests for a view go one at a time, as each starts from the last one's answer.
function update(request = {}, remember = true) {
  queue = queue.then(async () => {
    const move = unsent;
    generation++;
    [sent, unsent] = [then(sent, move), STILL];
    const changes = { size: stageSize(), ...request.changes };
    view = await (await post("view", { spec: view?.spec, ...move, ...request, changes })).json();
    showError(null);
    showControls();
    const address = `#${encodeURIComponent(JSON.stringify(view.spec))}`;
    if (address !== location.hash) history[remember && location.hash ? "pushState" : "replaceState"](null, "", address);
    draw().catch(showError);
  }).catch(showError);
  return queue;
}

function gesture(move) {
  unsent = then(unsent, move);
  stage.dataset.state = "moving";
  slideOldPicture();
  clearTimeout(settleTimer);
  settleTimer = setTimeout(update, 120);
}

function place(event) {
  const box = stage.getBoundingClientRect();
  return { right: (event.clientX - box.left) / box.width - 0.5, up: (box.top + box.height / 2 - event.clientY) / box.width };
}

function zoomAbout({ right, up }, scale) {
  gesture({ right: right * (1 - scale), up: up * (1 - scale), scale });
}

let insetBusy = false;
async function drawInset() {
  if (insetBusy || !view?.hasJuliaSets) return;
  insetBusy = true;
  const [at, target] = [pointer, byId("julia")];
  try {
    const changes = { size: [target.width, target.height], samples: 2 };
    const response = await post("picture", { spec: view.spec, changes, julia: true, ...at, channel: `${page} inset` });
    target.getContext("2d").drawImage(await createImageBitmap(await response.blob()), 0, 0);
    inset.hidden = !view.hasJuliaSets;
  } catch {
    inset.hidden = true;
  }
  insetBusy = false;
  if (at !== pointer) drawInset();
}

function listenToStage() {
  stage.addEventListener("pointerdown", (event) => {
    stage.setPointerCapture(event.pointerId);
    pointer = place(event);
  });
  stage.addEventListener("pointermove", (event) => {
    const before = pointer;
    pointer = place(event);
    if (stage.hasPointerCapture(event.pointerId)) gesture({ right: before.right - pointer.right, up: before.up - pointer.up, scale: 1 });
    else drawInset();
  });
  stage.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 33 : 1);
    zoomAbout(place(event), 2 ** (Math.max(-1000, Math.min(1000, pixels)) / 200));
  }, { passive: false });
  stage.addEventListener("dblclick", (event) => zoomAbout(place(event), event.shiftKey ? 4 : 0.25));
  addEventListener("keydown", (event) => {
    if (event.target.closest("aside") || event.ctrlKey || event.metaKey || event.altKey) return;
    const moves = {
      ArrowLeft: { right: -0.1 }, ArrowRight: { right: 0.1 }, ArrowUp: { up: 0.1 }, ArrowDown: { up: -0.1 },
      "+": { scale: 0.5 }, "=": { scale: 0.5 }, "-": { scale: 2 },
    };
    if (event.key in moves) gesture({ ...STILL, ...moves[event.key] });
    if (event.key.toLowerCase() === "j" && view.hasJuliaSets) update({ julia: true, ...pointer });
  });
  addEventListener("resize", () => gesture(STILL));
}

function listenToControls(presets) {
  for (const control of controls) {
    control.addEventListener("change", () => {
      const { key } = control.dataset;
      const changes = { [key]: control.type === "checkbox" ? control.checked : control.value.trim() || null };
      if (key === "fractal.formula" && changes[key]?.includes(";")) changes[key] = changes[key].split(";"); // a hybrid
      if (key === "fractal.kind" || key === "fractal.formula") changes.view = null;
      if (key === "fractal.kind") Object.assign(changes, { coloring: null, light: null, style: null, layers: null, max_iter: null });
      update({ changes });
      if (control.type !== "range") control.blur();
    });
  }
  byId("preset").addEventListener("change", ({ target }) => {
    if (target.value) update({ spec: presets.get(target.value) });
    target.blur();
  });
  byId("home").addEventListener("click", () => update({ changes: { view: null, max_iter: null, "coloring.ranges": null, "coloring.scale": null } }));
  byId("download").addEventListener("click", () => {
    const href = URL.createObjectURL(new Blob([view.toml], { type: "application/toml" }));
    Object.assign(document.createElement("a"), { href, download: "view.toml" }).click();
    URL.revokeObjectURL(href);
  });
  byId("copy").addEventListener("click", () => {
    byId("command").hidden = false;
    byId("command").select();
    navigator.clipboard?.writeText(view.command).catch(() => {}); // it stays selected for copying by hand
  });
}

async function openAddress(fallback) {
  let problem;
  try {
    if (location.hash) {
      const spec = JSON.parse(decodeURIComponent(location.hash.slice(1)));
      await post("view", { spec });
      return update({ spec }, false);
    }
  } catch (error) {
    problem = new Error(`The address holds no usable view: ${error.message}`);
  }
  await update({ spec: fallback }, false);
  if (problem) showError(problem);
}

const start = await (await fetch("start")).json();
const presets = new Map(start.presets);
device = start.device;
for (const [id, names] of Object.entries({ preset: presets.keys(), formulas: start.formulas, styles: start.styles, colorings: start.colorings, palettes: start.palettes })) {
  byId(id).append(...[...names].map((name) => new Option(name, name)));
}
listenToStage();
listenToControls(presets);
addEventListener("popstate", () => openAddress(start.spec));
await openAddress(start.spec);
