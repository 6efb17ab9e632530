// A run's injections: pick one to show, tick others to lay over it.
import { drawAll } from "./charts.js";
import { Chromatogram } from "./chromatogram.js";
import { gettext } from "./gettext.js";

const viewer = document.querySelector("[data-viewer]");
const panel = viewer.querySelector("[data-shown]");
const boxes = [...viewer.querySelectorAll(".injections input:not(:disabled)")];
const ticked = () => boxes.filter((box) => box.checked).map((box) => box.value);
let shown;
let wanted;

async function show() {
  const links = [...viewer.querySelectorAll("[data-panel]")];
  const link = (wanted = links.find((a) => a.hash === location.hash) ?? links[viewer.dataset.viewer - 1]);
  links.forEach((a) => (a === link ? a.setAttribute("aria-current", "true") : a.removeAttribute("aria-current")));
  const response = await fetch(link.dataset.panel);
  const page = await response.text();
  if (link !== wanted) return;
  const range = shown?.range.x ? { x: shown.range.x } : {}; // the same stretch, from one injection to the next
  if (shown?.chart) window.Plotly.purge(shown.plot);
  if (response.ok && !response.redirected) {
    panel.innerHTML = page;
    drawAll(panel);
  } else {
    const why = new DOMParser().parseFromString(page, "text/html").querySelector("[role=alert]")?.textContent;
    panel.replaceChildren(Object.assign(document.createElement("p"), { className: "notice bad", textContent: why ?? gettext("Reload the page.") }));
  }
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
