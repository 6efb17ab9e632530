// Draws a reports.blocks.Chart with plotly.js.
import { gettext } from "./gettext.js";

const COLOURS = { ink: "#1b2530", blue: "#1d5fa8", red: "#c0281e", green: "#1e7d47", amber: "#b87900", grey: "#8b97a5" };
// The hints on plotly's buttons, by its own English for them.
const BUTTON_HINTS = {
  Zoom: gettext("Zoom"), Pan: gettext("Pan"), Autoscale: gettext("Show all"), "Download plot as a PNG": gettext("Download the plot as a picture"),
};
let library;

function plotly() {
  library ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = new URL("../plotly/plotly.min.js", import.meta.url);
    script.onload = () => resolve(window.Plotly);
    script.onerror = reject;
    document.head.append(script);
  });
  return library;
}

// plotly reads tags in text, and %{...} in hover templates.
const plain = (text) => text.replace(/[&<>%]/g, (c) => `&#${c.charCodeAt(0)};`);

function trace(series) {
  const color = COLOURS[series.colour];
  const common = { name: plain(series.name), x: series.x, y: series.y, showlegend: series.legend, type: "scatter" };
  if (series.style === "points") return { ...common, mode: "markers", marker: { color, size: 7 } };
  if (series.style === "crosses") return { ...common, mode: "markers", marker: { color, size: 8, symbol: "x" } };
  if (series.style === "area") return { ...common, mode: "none", fill: "toself", fillcolor: `${color}33`, hoverinfo: "skip" };
  return { ...common, mode: "lines", line: { color, width: 1.3, dash: series.style === "dashed" ? "dash" : "solid" } };
}

export async function draw(element, chart, layout = {}, range = {}) {
  const axis = (title, log, shown) => ({
    ...(shown ? { range: [...shown], autorange: false } : { autorange: true }),
    title: { text: plain(title), standoff: 8 }, type: log ? "log" : "linear", automargin: true,
    gridcolor: "#edf0f3", linecolor: COLOURS.grey, ticks: "outside", zeroline: false, exponentformat: "power",
  });
  const place = (value, log) => (log ? Math.log10(value) : value);
  const Plotly = await plotly();
  return Plotly.react(element, chart.series.map(trace), {
    margin: { l: 56, r: 12, t: 26, b: 40 },
    font: { family: "system-ui, sans-serif", size: 11, color: COLOURS.ink },
    xaxis: axis(chart.x_title, chart.log_x, range.x),
    yaxis: axis(chart.y_title, chart.log_y, range.y),
    showlegend: chart.series.filter((series) => series.legend).length > 1,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "closest",
    annotations: chart.labels.map((label) => ({
      x: place(label.x, chart.log_x), y: place(label.y, chart.log_y), text: plain(label.text), showarrow: false, yanchor: "bottom",
    })),
    ...layout,
  }, {
    responsive: true, displaylogo: false, showTips: false, doubleClick: "autosize",
    modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
    locale: "page", locales: { page: { dictionary: BUTTON_HINTS } },
  });
}

// A plot inside a closed section has no size, so each is drawn when it comes into view.
export function drawAll(root) {
  const watcher = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      if (!isIntersecting) continue;
      watcher.unobserve(target);
      draw(target, JSON.parse(target.dataset.chart));
    }
  }, { rootMargin: "2000px" });
  root.querySelectorAll("[data-chart]").forEach((element) => watcher.observe(element));
}
