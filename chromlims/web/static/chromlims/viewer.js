// A run's injections: pick one to show, tick others to lay over it.
import { drawAll } from "./charts.js";
import { Chromatogram } from "./chromatogram.js";
import { gettext } from "./gettext.js";

const viewer = document.querySelector("[data-viewer]");
const panel = viewer.querySelector("[data-shown]");
const boxes = [...viewer.querySelectorAll(".injections input:not(:disabled)")];
const ticked = () => boxes.filter((box) => box.checked).map((box) => box.value);
let shown;
let asked = 0;
let range = {};

async function show() {
  const links = [...viewer.querySelectorAll("[data-panel]")];
  const link = links.find((a) => a.hash === location.hash) ?? links[viewer.dataset.viewer - 1];
  links.forEach((a) => (a === link ? a.setAttribute("aria-current", "true") : a.removeAttribute("aria-current")));
  // The last injection is hidden at once: it must never stand under this one's name, whatever the server does.
  panel.ariaBusy = "true";
  if (shown) range = shown.range.x ? { x: shown.range.x } : {}; // the same stretch, from one injection to the next
  shown?.close();
  shown = null;
  const turn = ++asked;
  const response = await fetch(link.dataset.panel).catch(() => null);
  const page = (await response?.text().catch(() => "")) ?? "";
  if (turn !== asked) return;
  if (page && response.ok && !response.redirected) {
    panel.innerHTML = page;
    drawAll(panel);
  } else {
    const why = new DOMParser().parseFromString(page, "text/html").querySelector("[role=alert]")?.textContent;
    panel.replaceChildren(Object.assign(document.createElement("p"), { className: "notice bad", textContent: why ?? gettext("Reload the page.") }));
  }
  panel.ariaBusy = "false";
  const element = panel.querySelector("[data-chromatogram]");
  shown = element && Object.assign(new Chromatogram(element), { range, overlay: ticked() });
  shown?.load();
}

viewer.querySelector(".injections").addEventListener("change", () => {
  for (const box of boxes) box.disabled = !box.checked && ticked().length >= viewer.dataset.maxOverlay;
  if (shown) Object.assign(shown, { overlay: ticked() }).load();
});
addEventListener("hashchange", () => /^(#injection-|$)/.test(location.hash) && show());
show();
