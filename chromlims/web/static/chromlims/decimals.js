// 49,133 can have a decimal comma or a thousands separator, so the server refuses it. One answer here rewrites all
// such numbers of a form, where their user can see them.
import { gettext, ngettext } from "./gettext.js";

const NUMBERS = "input[inputmode=decimal], input[data-numbers]";
const grouped = (mark) => new RegExp(`(?<![^\\s;])[-+]?[1-9]\\d{0,2}[${mark}]\\d{3}(?![^\\s;])`, "g");
const [COMMA, POINT] = [grouped(","), grouped(".")];
// A typed or stored 1.250 has a decimal point. One that was pasted beside commas may not.
const besideCommas = new WeakSet();
let pasted = null;

const doubts = (input) => [...(input.value.match(COMMA) ?? []), ...((besideCommas.has(input) && input.value.match(POINT)) || [])];

function settled(text, mark) {
  return text.replace(/[.,]/, (found) => (found === mark ? "." : ""));
}

function answer(form, inputs, mark) {
  for (const input of inputs) {
    const patterns = besideCommas.delete(input) ? [POINT, COMMA] : [COMMA];
    for (const pattern of patterns) input.value = input.value.replace(pattern, (text) => settled(text, mark));
    input.removeAttribute("aria-invalid");
    input.parentElement.querySelector(".errorlist")?.remove();
    input.dispatchEvent(new Event("input", { bubbles: true }));
  }
  ask(form);
  inputs[0].focus();
}

function ask(form) {
  form.querySelector("[data-decimals]")?.remove();
  const inputs = [...form.querySelectorAll(NUMBERS)].filter((input) => doubts(input).length);
  const texts = inputs.flatMap(doubts);
  if (!texts.length) return null;
  const notice = Object.assign(document.createElement("p"), { className: "notice warn", role: "alert" });
  notice.dataset.decimals = "";
  notice.append(ngettext("{count} number can mean two things. Which is right?", "{count} numbers can mean two things. Which is right for all of them?", texts.length));
  const examples = [",", "."].map((mark) => texts.find((text) => text.includes(mark))).filter(Boolean);
  for (const [mark, label] of [[",", gettext("Decimal comma")], [".", gettext("Decimal point")]]) {
    const meanings = examples.map((text) => gettext("{text} is {number}", { text, number: settled(text, mark) }));
    const button = Object.assign(document.createElement("button"), { type: "button", textContent: `${label}: ${meanings.join("; ")}` });
    button.addEventListener("click", () => answer(form, inputs, mark));
    notice.append(" ", button);
  }
  (inputs[0].closest("table") ?? inputs[0].closest(".fields") ?? inputs[0]).before(notice);
  return notice;
}

document.addEventListener(
  "paste",
  () => {
    const inputs = (pasted = []);
    setTimeout(() => {
      pasted = null; // the cells are filled by now
      if (inputs.some((input) => input.value.includes(","))) inputs.forEach((input) => besideCommas.add(input));
      if (inputs[0]?.form) ask(inputs[0].form)?.scrollIntoView({ block: "nearest" });
    });
  },
  true,
);

document.addEventListener("input", ({ target }) => {
  if (!target.matches(NUMBERS)) return;
  besideCommas.delete(target);
  if (pasted) pasted.push(target);
  else if (target.form?.querySelector("[data-decimals]")) ask(target.form);
});

// The server would take 1.250 as it stands, so the form waits for the answer.
document.addEventListener(
  "submit",
  (event) => {
    const inputs = [...event.target.querySelectorAll(NUMBERS)];
    if (!inputs.some((input) => besideCommas.has(input) && input.value.match(POINT))) return;
    event.preventDefault();
    event.stopPropagation();
    ask(event.target).querySelector("button").focus();
  },
  true,
);

for (const form of document.forms) ask(form);
