// Follows a processing job, and reloads the page when it ends.
import { gettext } from "./gettext.js";

const element = document.querySelector("[data-progress]");

async function follow() {
  try {
    // Polling is not activity: it must not keep the session alive.
    const response = await fetch(element.dataset.progress, { headers: { "X-Background": "1" } });
    if (response.redirected) return location.reload();
    const job = await response.json();
    if (job.finished) return location.reload();
    Object.assign(element.querySelector("progress"), { max: job.total, value: job.done });
    element.querySelector("span").textContent = job.words;
  } catch {
    element.querySelector("span").textContent = gettext("The server does not answer. The job is kept, and goes on when the server is back.");
  }
  setTimeout(follow, 200);
}
follow();
