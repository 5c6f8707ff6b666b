// The page's entry point. Each of these modules listens to its own part of the page.

import "./controls.js";
import "./files.js";
import "./gestures.js";
import "./inset.js";
import "./palette.js";
import "./poster.js";
import { runJob } from "./jobs.js";
import { onClick, showNotice } from "./page.js";
import { openAddress, update, view } from "./view.js";

onClick("find", async () => {
  const found = (await runJob("jobs/minibrot", { spec: view.spec }, "Minibrot"))?.result;
  if (!found) return;
  showNotice(`Found a minibrot of period ${found.period} and size ${found.size}.`);
  await update({ spec: found.spec });
});

addEventListener("popstate", openAddress);
await openAddress();
