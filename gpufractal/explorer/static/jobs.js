// Long work on the server, with its progress and a way to cancel it.

import { byId, download, showError } from "./page.js";
import { ask, request, withToken } from "./server.js";

const POLL_MILLISECONDS = 250;
const KEPT = "file jobs"; // so that a poster outlives a reload of the page

const kept = () => JSON.parse(sessionStorage.getItem(KEPT)) ?? {};
const keep = (id, title) => sessionStorage.setItem(KEPT, JSON.stringify({ ...kept(), [id]: title }));
const inWords = (seconds) => (seconds < 100 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`);

function newRow() {
  const row = byId("job").content.firstElementChild.cloneNode(true);
  byId("jobs").append(row);
  const [text, cancel, link, bar] = row.children;
  return { row, text, cancel, link, bar };
}

// It gives the finished job, or nothing if that was cancelled.
async function watch(id, title, { row, text, cancel, bar }) {
  let first; // the first sight of the present stage
  cancel.addEventListener("click", () => {
    cancel.disabled = true;
    request("DELETE", `jobs/${id}`).catch(showError);
  });
  try {
    for (;;) {
      const job = await (await request("GET", `jobs/${id}`)).json();
      if (job.state === "failed") throw new Error(job.error || `${title} failed; the terminal says why.`);
      if (job.state !== "running") return job.state === "done" && !cancel.disabled ? job : undefined;
      if (first?.stage !== job.stage) first = { ...job, time: performance.now() };
      const pace = (performance.now() - first.time) / 1000 / (job.done - first.done);
      const left = job.done > first.done ? `, ${inWords(pace * (job.total - job.done))} left` : "";
      text.textContent = `${title}: ${job.stage} ${Math.floor((100 * job.done) / job.total)}%${left}`;
      Object.assign(bar, { max: job.total, value: job.done });
      await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
    }
  } finally {
    row.remove();
  }
}

export async function runJob(path, body, title) {
  return watch((await ask(path, body)).id, title, newRow());
}

async function deliver(id, title) {
  const job = await watch(id, title, newRow()).finally(() => keep(id, undefined));
  if (!job) return;
  const href = withToken(`jobs/${id}/file`);
  download(href, job.name);
  byId("jobs").querySelector(".finished")?.remove();
  const { row, text, cancel, link, bar } = newRow();
  row.classList.add("finished");
  text.textContent = job.name;
  Object.assign(link, { href, download: job.name, hidden: false });
  cancel.hidden = bar.hidden = true;
}

export async function renderFile(body, title) {
  const { id } = await ask("jobs/picture", body);
  keep(id, title);
  await deliver(id, title);
}

for (const [id, title] of Object.entries(kept())) deliver(id, title).catch(showError);
