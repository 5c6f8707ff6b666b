// The controls that each show and set one key of the spec.

import { byId, latestOnly, onClick, showError } from "./page.js";
import { hasToken, start } from "./server.js";
import { change, events, openSpec, view } from "./view.js";

const controls = [...document.querySelectorAll("[data-key]")];
const formulaBox = controls.find((control) => control.dataset.key === "fractal.formula");
const presets = new Map(start.presets);

const valueAt = (key) => key.split(".").reduce((table, step) => table?.[step], view.spec);

function typedValue(control) {
  if (control.type === "checkbox") return control.checked;
  const text = control.value.trim();
  return control === formulaBox && text.includes(";") ? text.split(";").map((line) => line.trim()) : text || null;
}

// What was decided for the old picture may not suit the new.
function consequencesOf(key) {
  if (key === "fractal.kind") return { view: null, coloring: null, light: null, landscape: null, style: null, layers: null, max_iter: null };
  if (key === "fractal.formula") return { ...start.wholeView, ...("z0" in view.spec.fractal && { "fractal.z0": null }) };
  if (key === "coloring.kind") return { "coloring.inside": null };
  return /^(fractal\.|trap\.|view\.(center|width))/.test(key) ? start.refit : {};
}

const set = (key, value, step) => change({ ...consequencesOf(key), [key]: value }, step);

function listenTo(control) {
  const { key } = control.dataset;
  if (control.type === "range" || control.type === "color") {
    control.addEventListener("input", latestOnly(() => set(key, control.value, control)));
    return;
  }
  control.addEventListener("change", () => {
    set(key, typedValue(control));
    control.blur();
  });
}

function showControl(control) {
  const { key, menu, blank, usual } = control.dataset;
  const value = valueAt(key);
  if (key.startsWith("fractal.")) control.closest("label").hidden = value === undefined;
  if (menu) control.replaceChildren(...(blank ? [new Option(blank, "")] : []), ...view.menus[menu].map((name) => new Option(name)));
  if (control.options && value !== undefined && ![...control.options].some((option) => option.value === String(value))) {
    control.append(new Option(value));
  }
  if (control === document.activeElement && !control.options && control.type !== "checkbox") return; // it is being edited
  if (control.type === "checkbox") control.checked = Boolean(value);
  else if (control.type === "color") control.value = value.slice(0, "#rrggbb".length);
  else if (Array.isArray(value)) control.value = control === formulaBox ? value.join("; ") : "";
  else control.value = value ?? usual ?? "";
}

function showParams() {
  const { params } = view.spec.fractal;
  byId("new-param-row").hidden = !params;
  if (byId("params").contains(document.activeElement)) return;
  byId("params").replaceChildren(...Object.entries(params ?? {}).map(([name, value]) => {
    const [label, input] = ["label", "input"].map((tag) => document.createElement(tag));
    Object.assign(input, { value, spellcheck: false }).dataset.key = `fractal.params.${name}`;
    listenTo(input);
    label.append(name, input);
    return label;
  }));
}

// A formula that was refused for want of this parameter is still in its box, and is tried again.
byId("new-param").addEventListener("change", async ({ target }) => {
  const [name, value] = target.value.split("=").map((part) => part.trim());
  if (!/^\w+$/.test(name) || !value) return showError(new Error("Write a name and its value, as in p = 0.3"));
  const isNewFormula = String(typedValue(formulaBox)) !== String(view.spec.fractal.formula);
  const formula = isNewFormula && { ...consequencesOf("fractal.formula"), "fractal.formula": typedValue(formulaBox) };
  target.blur();
  if (await change({ ...start.refit, ...formula, [`fractal.params.${name}`]: value })) target.value = "";
});

byId("preset").addEventListener("change", ({ target }) => {
  if (target.value) openSpec(presets.get(target.value));
  target.value = "";
  target.blur();
});

events.addEventListener("view", () => {
  controls.forEach(showControl);
  showParams();
  for (const element of document.querySelectorAll("[data-fits]")) element.hidden = !view.menus.controls.includes(element.dataset.fits);
});

for (const name of presets.keys()) {
  const label = start.presetGroups[name];
  if (byId("preset").lastChild.label !== label) byId("preset").append(Object.assign(document.createElement("optgroup"), { label }));
  byId("preset").lastChild.append(new Option(name));
}
byId("formulas").append(...start.formulas.map((name) => new Option(name)));
byId("no-token").hidden = hasToken;
for (const element of document.querySelectorAll("button[data-token], [data-token] :is(input, select, button)")) element.disabled = !hasToken;
controls.forEach(listenTo);
onClick("home", () => change(start.wholeView));
onClick("refit", () => change(start.refit));
