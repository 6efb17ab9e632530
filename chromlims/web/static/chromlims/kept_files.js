// A browser forgets a form's chosen files when the form comes back refused, and a server cannot choose them again.
// So they wait in the browser's own storage until the next page, which takes back those that the server did not use.
import { gettext, ngettext } from "./gettext.js";

const KEY = "kept-files"; // in sessionStorage, which is one tab's
const MAX_BYTES = 300e6; // more would take too long to copy
const MAX_AGE = 3600e3; // ms. An older entry is from a tab that was closed

const outcome = (request) => new Promise((resolve, reject) => {
  request.onsuccess = request.oncomplete = () => resolve(request.result);
  request.onerror = request.onabort = () => reject(request.error);
});

async function inStore(use) {
  const opening = indexedDB.open(KEY);
  opening.onupgradeneeded = () => opening.result.createObjectStore(KEY);
  const database = await outcome(opening);
  const transaction = database.transaction(KEY, "readwrite");
  const store = transaction.objectStore(KEY);
  store.delete(IDBKeyRange.upperBound(Date.now() - MAX_AGE));
  const request = use(store);
  await outcome(transaction).finally(() => database.close());
  return request.result;
}

export async function keep(form) {
  const chosen = [...form.querySelectorAll("[type=file][name]")].map((input) => [input.name, [...input.files]]);
  const files = chosen.flatMap(([, some]) => some);
  const isSecret = form.querySelector("[type=password]"); // a file with a password is a key, and is never copied
  if (!files.length || isSecret || files.reduce((sum, file) => sum + file.size, 0) > MAX_BYTES) return;
  const key = Date.now() + Math.random();
  sessionStorage.setItem(KEY, key);
  await inStore((store) => store.put({ files: Object.fromEntries(chosen), paths: form.elements.paths?.value }, key));
}

async function take() {
  const key = Number(sessionStorage.getItem(KEY));
  sessionStorage.removeItem(KEY);
  if (!key) return null;
  // A stored file can be read only while its entry exists, so its bytes are copied out first.
  const kept = await inStore((store) => store.get(key));
  try {
    for (const name of unusedNames()) kept.files[name] = await Promise.all(kept.files[name].map(copy));
    return kept;
  } finally {
    await inStore((store) => store.delete(key));
  }
}

const copy = async (file) => new File([await file.arrayBuffer()], file.name, file);
const refused = document.querySelector("[data-unused-files]");
const unusedNames = () => refused?.dataset.unusedFiles.split(" ").filter(Boolean) ?? [];

function giveBack(input, files, paths) {
  const notice = Object.assign(document.createElement("p"), { className: "notice warn", role: "status" });
  notice.dataset.kept = input.name;
  (input.closest("[data-drop]") ?? input).after(notice);
  input.addEventListener("change", () => notice.remove());
  if (!files?.length) {
    notice.textContent = gettext("The files that you chose were not used. Choose them again.");
    return;
  }
  const transfer = new DataTransfer();
  files.forEach((file) => transfer.items.add(file));
  input.files = transfer.files;
  if (input.name === "files") refused.elements.paths.value = paths;
  const names = files.slice(0, 3).map((file) => file.name).join(", ") + (files.length > 3 ? ", …" : "");
  const words = ngettext("{count} file is still chosen, and will be sent again: {names}", "{count} files are still chosen, and will be sent again: {names}", files.length, { names });
  const remove = Object.assign(document.createElement("button"), { type: "button", textContent: gettext("Leave out") });
  remove.addEventListener("click", () => {
    input.value = "";
    notice.remove();
  });
  notice.append(`${words} `, remove);
}

export async function restore() {
  const kept = await take().catch(() => null);
  for (const name of unusedNames()) {
    const input = refused.elements[name];
    if (input?.type === "file") giveBack(input, kept?.files[name], kept?.paths);
  }
}
