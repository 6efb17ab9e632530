// Loads what the page at hand needs.
import { restore } from "./kept_files.js";
import "./sending.js";

const here = location.pathname;
for (const link of document.querySelectorAll(".top nav a")) {
  if (link.pathname === "/" ? here === "/" : here.startsWith(link.pathname)) link.setAttribute("aria-current", "page");
}

const menu = document.querySelector(".menu");
document.addEventListener("click", ({ target }) => menu?.contains(target) || menu?.removeAttribute("open"));
menu?.addEventListener("keydown", ({ key }) => key === "Escape" && menu.removeAttribute("open"));

if (document.body.dataset.user) await import("./idle.js");
if (document.querySelector("[data-chart]")) (await import("./charts.js")).drawAll(document);
if (document.querySelector("table.grid")) await import("./grid.js");
if (document.querySelector("table.grid, [inputmode=decimal], [data-numbers]")) await import("./decimals.js");
if (document.querySelector("[data-drop]")) await import("./upload.js");
if (document.querySelector("[data-viewer]")) await import("./viewer.js");
if (document.querySelector("[data-manual]")) await import("./manual.js");
if (document.querySelector("[data-progress]")) await import("./progress.js");
if (document.querySelector("[data-standard]")) await import("./standard.js");
if (document.querySelector("[data-method]")) await import("./method.js");
if (document.body.dataset.user && document.querySelector("main form[method=post]")) await import("./leaving.js");
await restore();
for (const all of document.querySelectorAll("[data-tick-all]")) {
  all.addEventListener("change", () => {
    for (const box of all.closest("table").querySelectorAll("tbody [type=checkbox]")) box.checked = all.checked;
  });
}
const onFile = document.querySelector("[data-on-file]");
onFile?.form.querySelector("[type=file]").addEventListener("change", () => onFile.form.requestSubmit(onFile));
// A refused form comes back at its top, which may be screens above the reason.
const invalid = document.querySelector('[aria-invalid="true"]');
invalid?.focus();
if (!invalid) document.querySelector("main .errorlist, form .notice.error")?.scrollIntoView({ block: "center" });
document.documentElement.dataset.ready = "";
