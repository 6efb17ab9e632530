// Manual integration: clicks on the plot become rows of the steps grid, which can also be typed.
import { Chromatogram } from "./chromatogram.js";
import { gettext } from "./gettext.js";
import { addRow } from "./grid.js";

const PROMPTS = {
  move: { at_min: gettext("Click the peak."), start_min: gettext("Click where it is to start."), end_min: gettext("Click where it is to end.") },
  split: { at_min: gettext("Click where the drop line is to stand.") },
  add: { start_min: gettext("Click where the peak starts."), end_min: gettext("Click where it ends.") },
  drop: { at_min: gettext("Click the peak.") },
};
const tools = document.querySelector("[data-manual]");
const steps = document.querySelector("[data-grid=steps]");
const view = new Chromatogram(document.querySelector("[data-chromatogram]"));
let tool = "";
let clicked = {};

const awaited = () => Object.keys(PROMPTS[tool] ?? {}).find((name) => !(name in clicked));

function refresh() {
  for (const button of tools.querySelectorAll("button")) button.setAttribute("aria-pressed", button.dataset.tool === tool);
  tools.querySelector("[role=status]").textContent = PROMPTS[tool]?.[awaited()] ?? gettext("Choose a step, then click on the plot.");
  const typed = [...steps.querySelectorAll("input")].map((input) => parseFloat(input.value.replace(",", ".")));
  view.marks = [...typed, ...Object.values(clicked)].filter(Number.isFinite);
  if (view.chart) view.paint();
}

view.onClick = (time) => {
  if (!tool) return view.choose(view.peakAt(time), false);
  clicked[awaited()] = time;
  if (!awaited()) {
    const row = [...steps.querySelectorAll("tbody tr")].find((tr) => !tr.querySelector("select").value) ?? addRow(steps);
    if (clicked.start_min > clicked.end_min) [clicked.start_min, clicked.end_min] = [clicked.end_min, clicked.start_min];
    row.querySelector("select").value = tool;
    for (const [name, value] of Object.entries(clicked)) row.querySelector(`[data-column=${name}] input`).value = value.toFixed(4);
    [tool, clicked] = ["", {}];
  }
  refresh();
};
tools.addEventListener("click", ({ target }) => {
  if (!target.matches("button")) return;
  [tool, clicked] = [target.dataset.tool, {}];
  refresh();
});
steps.addEventListener("change", refresh);
refresh();
view.load();
