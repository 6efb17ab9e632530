// A standard's chromatogram: a click on a peak leads to its name, and the names label the plot.
import { Chromatogram } from "./chromatogram.js";
import { gettext } from "./gettext.js";

const LABELLED = 40; // unnamed peaks beyond the tallest of these get no label
const form = document.querySelector("[data-standard]");
const chart = JSON.parse(form.dataset.trace);
const names = [...form.querySelectorAll("[type=text]")];
const mains = [...form.querySelectorAll("[type=radio]")];
const tallest = new Set([...chart.labels].sort((a, b) => b.y - a.y).slice(0, LABELLED));
let marked = mains.some((radio) => radio.checked);

class Standard extends Chromatogram {
  // The page holds the whole trace.
  async load() {
    const first = !this.chart;
    const labels = chart.labels.flatMap((label, index) => {
      const name = names[index].value.trim();
      const text = `${name && mains[index].checked ? gettext("{name} (main)", { name }) : name} ${label.text}`.trim();
      return name || tallest.has(label) ? [{ ...label, text }] : [];
    });
    // Unless its data are new arrays, plotly drops a changed label on an automatic axis.
    this.chart = { ...chart, labels, series: chart.series.map((series) => ({ ...series, y: [...series.y] })) };
    await this.paint();
    if (first) this.listen();
  }

  // A narrow peak is hard to hit, so a near miss counts.
  peakAt(time) {
    const [left, right] = this.plot._fullLayout.xaxis.range;
    const misses = this.spans.map(([, apex]) => Math.abs(apex - time));
    const least = Math.min(...misses);
    const hit = super.peakAt(time);
    return hit < 0 && least < (right - left) / 100 ? misses.indexOf(least) : hit;
  }

  choose(index) {
    if (index >= 0 && !this.rows[index].contains(document.activeElement)) names[index].focus();
  }
}

const view = new Standard(form);
view.rows.forEach((row, index) => {
  row.removeAttribute("tabindex");
  row.addEventListener("focusin", () => {
    view.chosen = index;
    for (const other of view.rows) other.classList.toggle("chosen", other === row);
    view.load();
  });
  names[index].addEventListener("keydown", (event) => {
    const step = { Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step || event.isComposing) return;
    event.preventDefault();
    event.stopPropagation();
    (names[index + step] ?? (step > 0 ? form.querySelector("button") : null))?.focus();
  });
});

form.addEventListener("input", ({ target }) => {
  marked ||= target.type === "radio";
  if (!marked) {
    // Until the analyst marks one, the tallest named peak is the main one.
    const heights = chart.labels.map((label, index) => (names[index].value.trim() ? label.y : -Infinity));
    const top = Math.max(...heights);
    mains.forEach((radio, index) => (radio.checked = top > -Infinity && index === heights.indexOf(top)));
  }
  view.load();
});
await view.load();
