// Spreadsheet habits for table.grid: paste a block of cells, Enter to go down, Ctrl+D to fill down.
import { gettext } from "./gettext.js";

const TICKED = ["yes", "y", "true", "x", "1", gettext("Yes").toLowerCase()]; // as pasted text
const controls = (row) => [...row.querySelectorAll("td:not([hidden]) :is(input:not([type=hidden]), select)")];
let nextIndex = 1000;

export function addRow(section) {
  const body = section.querySelector("tbody");
  const taken = (index) => body.querySelector(`[name^="${section.dataset.grid}-${index}-"]`);
  while (taken(nextIndex)) nextIndex++;
  body.insertAdjacentHTML("beforeend", section.querySelector("template").innerHTML.replaceAll("-ROW-", `-${nextIndex}-`));
  section.dispatchEvent(new Event("change", { bubbles: true }));
  return body.lastElementChild;
}

function rowBelow(row) {
  const section = row.closest("[data-grid]");
  return row.nextElementSibling ?? (section && addRow(section));
}

// Puts text in a cell, and returns false if the text fits none of the cell's choices.
function put(control, text) {
  const wanted = text.trim().toLowerCase();
  let fits = true;
  if (control.type === "checkbox") {
    control.checked = TICKED.includes(wanted);
  } else if (control.tagName === "SELECT") {
    const option = [...control.options].find((o) => [o.value, o.text].some((t) => t.toLowerCase() === wanted));
    fits = Boolean(option);
    control.value = option?.value ?? "";
  } else {
    control.value = text.trim();
  }
  control.dispatchEvent(new Event("input", { bubbles: true }));
  return fits;
}

function warn(table, text) {
  table.parentElement.querySelector("[data-pasted]")?.remove();
  if (!text) return;
  const notice = Object.assign(document.createElement("p"), { className: "notice error", role: "alert", textContent: text });
  notice.dataset.pasted = "";
  table.before(notice);
}

document.addEventListener("paste", (event) => {
  const start = document.activeElement;
  const text = event.clipboardData.getData("text").replace(/(\r\n|\r|\n)$/, "");
  if (!start.closest("table.grid td") || (!/[\t\r\n]/.test(text) && start.tagName !== "SELECT")) return;
  event.preventDefault();
  let row = start.closest("tr");
  const column = controls(row).indexOf(start);
  const left = [];
  text.split(/\r\n|\r|\n/).forEach((line, index) => {
    row = index && row ? rowBelow(row) : row;
    line.split("\t").forEach((cell, offset) => {
      const control = row && controls(row)[column + offset];
      if (!(control && put(control, cell)) && cell.trim()) left.push(cell.trim());
    });
  });
  const cells = left.slice(0, 20).join(", ");
  warn(start.closest("table"), cells && gettext("These pasted cells did not fit, and were left out: {cells}", { cells }));
});

document.addEventListener("keydown", (event) => {
  const control = event.target;
  const row = control.matches("input, select") && control.closest("table.grid tr");
  if (!row) return;
  const inRow = (other) => other && controls(other)[controls(row).indexOf(control)];
  if (event.key === "Enter") {
    event.preventDefault();
    inRow(event.shiftKey ? row.previousElementSibling : rowBelow(row))?.focus();
  } else if (event.key === "d" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    const above = inRow(row.previousElementSibling);
    if (above) put(control, above.type === "checkbox" ? String(above.checked) : above.value);
    inRow(row.nextElementSibling)?.focus();
  }
});

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-add]")) controls(addRow(target.closest("[data-grid]")))[0].focus();
  if (target.matches("[data-remove]")) {
    const section = target.closest("[data-grid]");
    section.querySelector("[data-add]").focus();
    target.closest("tr").remove();
    section.dispatchEvent(new Event("change", { bubbles: true }));
  }
});

for (const section of document.querySelectorAll("[data-grid]")) {
  if (!section.querySelector("tbody tr")) addRow(section);
}
