// What every part of the page uses.

export const byId = (id) => document.getElementById(id);
export const stage = byId("stage");
export const stageSize = (factor = 1) => [stage.clientWidth, stage.clientHeight].map((side) => Math.max(1, Math.round(side * factor)));

const NOTICE_MILLISECONDS = 7000;
let noticeTimer;

export function showError(error) {
  if (error?.stale) return;
  byId("error").hidden = !error;
  byId("error").textContent = error?.message ?? "";
}

export function showNotice(text) {
  Object.assign(byId("notice"), { hidden: false, textContent: text });
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (byId("notice").hidden = true), NOTICE_MILLISECONDS);
}

export const onClick = (id, action) => byId(id).addEventListener("click", () => Promise.resolve().then(action).catch(showError));

export function download(href, name) {
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

// For a slider: while one call runs, only the last of the later ones is kept.
export function latestOnly(action) {
  let running = false;
  let waiting;
  return async (...values) => {
    waiting = values;
    if (running) return;
    running = true;
    try {
      while (waiting) {
        const next = waiting;
        waiting = null;
        await action(...next);
      }
    } finally {
      running = false;
    }
  };
}
