// A chromatogram linked to its peak table. The server thins the trace to the window in view.
import { draw } from "./charts.js";
import { gettext } from "./gettext.js";

export class Chromatogram {
  constructor(element) {
    this.url = element.dataset.chromatogram;
    this.plot = element.querySelector(".plot");
    this.spans = JSON.parse(element.dataset.spans); // [start, apex, end] of each row
    this.rows = [...element.querySelectorAll(".peaks tbody tr")];
    this.overlay = [];
    this.marks = [];
    this.range = {};
    this.asked = 0;
    this.onClick = (time) => this.choose(this.peakAt(time), false);
    this.rows.forEach((row, index) => {
      row.tabIndex = 0;
      row.addEventListener("click", () => this.choose(index, true));
      row.addEventListener("keydown", (event) => event.key === "Enter" && this.choose(index, true));
    });
    for (const button of element.querySelectorAll("[data-place]")) {
      button.addEventListener("click", () => this.zoomTo(...JSON.parse(button.dataset.place)));
    }
  }

  peakAt(time) {
    const covering = this.spans.filter(([start, , end]) => start <= time && time <= end);
    return this.spans.indexOf(covering.sort((a, b) => a[2] - a[0] - (b[2] - b[0]))[0]); // a rider, before its parent
  }

  async load() {
    const query = new URLSearchParams(this.overlay.map((position) => ["overlay", position]));
    if (this.range.x) ["from", "to"].forEach((name, end) => query.set(name, this.range.x[end]));
    const asked = ++this.asked;
    const read = (response) => response.ok && !response.redirected && response.json();
    const chart = await fetch(`${this.url}?${query}`).then(read).catch(() => null);
    if (asked !== this.asked) return;
    if (!chart) {
      this.plot.textContent = gettext("The chromatogram could not be loaded. Reload the page.");
      return;
    }
    const first = !this.chart;
    this.chart = chart;
    this.drawing = true;
    await this.paint().finally(() => (this.drawing = false));
    if (this.closed) this.close(); // it was closed while plotly loaded or drew
    else if (first) this.listen();
  }

  close() {
    this.closed = true;
    this.asked++;
    if (!this.drawing) window.Plotly?.purge(this.plot);
  }

  paint() {
    const [start, , end] = this.spans[this.chosen] ?? [];
    const upright = { yref: "paper", y0: 0, y1: 1 };
    const shapes = this.marks.map((x) => ({ ...upright, type: "line", x0: x, x1: x, line: { color: "#1d5fa8", width: 1, dash: "dot" } }));
    if (start !== undefined) shapes.push({ ...upright, type: "rect", x0: start, x1: end, fillcolor: "#1d5fa81a", line: { width: 0 }, layer: "below" });
    return draw(this.plot, this.chart, { shapes }, this.range);
  }

  listen() {
    this.plot.on("plotly_relayout", (change) => {
      if (!Object.keys(change).some((key) => /^[xy]axis\./.test(key))) return;
      const { xaxis, yaxis } = this.plot.layout;
      this.range = { x: !xaxis.autorange && [...xaxis.range], y: !yaxis.autorange && [...yaxis.range] };
      this.load();
    });
    // plotly reports clicks only near a point; a baseline is set anywhere.
    let down;
    this.plot.addEventListener("pointerdown", (event) => (down = event.target.matches(".nsewdrag") && event));
    document.addEventListener("pointerup", (event) => {
      if (down && Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) < 4) {
        const box = down.target.getBoundingClientRect();
        const [left, right] = this.plot._fullLayout.xaxis.range; // `layout` lacks an automatic range
        const time = left + ((event.clientX - box.left) / box.width) * (right - left);
        setTimeout(() => this.onClick(time)); // after plotly has ended its own drag
      }
      down = null;
    });
  }

  choose(index, zoom) {
    this.chosen = index;
    this.rows.forEach((row, other) => row.classList.toggle("chosen", other === index));
    if (!this.chart) return;
    if (!zoom) {
      const row = this.rows[index];
      if (row) row.closest(".peaks").scrollTop = row.offsetTop - 60;
      this.paint();
      return;
    }
    const [start, , end] = this.spans[index];
    const x = [start - (end - start) / 2, end + (end - start) / 2];
    const levels = this.chart.series.flatMap((s) => s.y.filter((y, i) => y !== null && x[0] <= s.x[i] && s.x[i] <= x[1]));
    this.zoomTo(x, [Math.min(...levels), Math.max(...levels)]);
  }

  zoomTo(x, [low, high]) {
    this.range = { x, y: high > low && [low - (high - low) * 0.06, high + (high - low) * 0.14] };
    this.load();
  }
}
