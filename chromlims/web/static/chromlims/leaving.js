// The browser asks before it leaves a form that holds work which is not saved.
const forms = [...document.querySelectorAll("main form[method=post]")];
const isWork = ({ name, type }) => name && name !== "username" && !["hidden", "password", "submit"].includes(type);

function valueNow(control) {
  if (control.type === "file") return control.files.length || "";
  if (control.options) return [...control.selectedOptions].map((option) => option.value).join();
  return ["checkbox", "radio"].includes(control.type) ? control.checked : control.value;
}

// What the server sent, even if the user was typing before this script ran.
function valueSent(control) {
  if (control.type === "file") return "";
  if (control.options) {
    const chosen = [...control.options].filter((option) => option.defaultSelected);
    return chosen.length || control.multiple ? chosen.map((option) => option.value).join() : control.options[0]?.value;
  }
  return ["checkbox", "radio"].includes(control.type) ? control.defaultChecked : control.defaultValue;
}

// Empty cells are left out, so that a row which was only added is not work.
const contents = (form, read) =>
  [...form.elements].filter((control) => isWork(control) && read(control)).map((control) => `${control.name}=${read(control)}`).join("\n");

// A form that came back refused, or filled from a file, is not saved even if nobody types more.
const saved = new Map(forms.map((form) => [form, "unsaved" in form.dataset ? "" : contents(form, valueSent)]));

addEventListener("beforeunload", (event) => {
  if (forms.some((form) => !("sent" in form.dataset) && contents(form, valueNow) !== saved.get(form))) event.preventDefault();
});
