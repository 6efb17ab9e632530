// The method form: offers the components' names, and shows each criterion only the cells that it uses.
const page = document.querySelector("[data-method]");
const cellsByMeasure = JSON.parse(document.getElementById("cells-by-measure").textContent);
const criteria = page.querySelector("[data-grid=suitability] table");
const inputs = (grid, column) => [...page.querySelectorAll(`${grid} td[data-column=${column}] input`)];
const holdsSomething = (cell) => cell.querySelector(".errorlist") || cell.querySelector("input:not([type=checkbox]), select")?.value;
let leading = "";

function offerNames() {
  const names = inputs("[data-grid=components]", "name").map((input) => input.value.trim());
  document.getElementById("component-names").replaceChildren(...names.filter(Boolean).map((name) => new Option(name)));
  for (const column of ["component", "other", "reference", "internal_standard"]) {
    for (const input of inputs("", column)) input.setAttribute("list", "component-names");
  }
  // Criteria that name no component yet follow the main one, or else the first, as it is typed.
  const main = names[Math.max(0, inputs("[data-grid=components]", "main").findIndex((box) => box.checked))] ?? "";
  for (const input of inputs("[data-grid=suitability]", "component")) {
    const measure = input.closest("tr").querySelector("select").value;
    if (!input.value && main !== leading) input.dataset.follows = "";
    if ("follows" in input.dataset) input.value = cellsByMeasure[measure]?.includes("component") ? main : "";
  }
  leading = main;
}

function showUsedCells() {
  const shown = new Set(["measure", "component", "min", "max"]);
  for (const row of criteria.tBodies[0].rows) {
    const used = cellsByMeasure[row.querySelector("select").value];
    for (const cell of row.querySelectorAll("[data-column]")) {
      const needed = used?.includes(cell.dataset.column) || holdsSomething(cell);
      cell.classList.toggle("unused", Boolean(used) && !needed);
      if (needed) shown.add(cell.dataset.column);
    }
  }
  for (const cell of criteria.querySelectorAll("[data-column]")) cell.hidden = !shown.has(cell.dataset.column);
}

function update(event) {
  if (event?.target.closest("td[data-column=component]")) delete event.target.dataset.follows;
  offerNames();
  showUsedCells();
}

leading = inputs("[data-grid=components]", "name")[0]?.value.trim() ?? "";
page.addEventListener("input", update);
page.addEventListener("change", update);
update();
