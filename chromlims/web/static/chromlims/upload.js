// Takes dropped or chosen files and folders. A browser sends only a file's own name, so its path, which
// tells a .D folder's files apart from the next one's, goes in a field beside it.
import { ngettext } from "./gettext.js";

const zone = document.querySelector("[data-drop]");
const form = zone.closest("form");
const input = zone.querySelector("input[name=files]");

async function walk(entry) {
  if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((...done) => entry.file(...done))]];
  const reader = entry.createReader();
  const found = [];
  for (let batch; (batch = await new Promise((...done) => reader.readEntries(...done))).length; ) {
    for (const child of batch) found.push(...(await walk(child)));
  }
  return found;
}

function take(found) {
  const transfer = new DataTransfer();
  found.forEach(([, file]) => transfer.items.add(file));
  input.files = transfer.files;
  form.querySelector("[data-kept=files]")?.remove();
  form.elements.paths.value = found.map(([path]) => path).join("\n");
  zone.querySelector("[role=status]").textContent = ngettext("{count} file chosen", "{count} files chosen", found.length);
  if (zone.dataset.drop === "send" && found.length) form.requestSubmit(form.querySelector("[value=save]"));
}

for (const chooser of zone.querySelectorAll("input[type=file][multiple]")) {
  chooser.addEventListener("change", () => take([...chooser.files].map((file) => [file.webkitRelativePath || file.name, file])));
}
zone.querySelector("input[name=table]")?.addEventListener("change", () => form.requestSubmit(form.querySelector("[value=save]")));

// Anywhere on the page: a near miss would otherwise open the file and lose what was typed.
document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  zone.classList.add("over");
});
document.addEventListener("dragleave", () => zone.classList.remove("over"));
document.addEventListener("drop", async (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  zone.classList.remove("over");
  const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
  const dropped = items.map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
  take((await Promise.all(dropped.map(([entry, file]) => (entry ? walk(entry) : [[file.name, file]])))).flat());
});
