// A form is sent once, and only when the server will take it: otherwise the page stays, with all that was typed.
import { gettext } from "./gettext.js";
import { keep } from "./kept_files.js";

let sending = false;
let cleared = false;

function hold(form, words, link) {
  form.querySelector("[data-held]")?.remove();
  const notice = Object.assign(document.createElement("p"), { className: "notice error", role: "alert", textContent: `${words} ` });
  notice.dataset.held = "";
  if (link) notice.append(Object.assign(document.createElement("a"), { href: "/", target: "_blank", textContent: link }));
  form.append(notice);
  notice.scrollIntoView({ block: "nearest" });
  sending = false;
}

document.querySelector("main").addEventListener("submit", async (event) => {
  const { target: form, submitter } = event;
  const { user, session } = document.body.dataset;
  if (cleared) form.dataset.sent = ""; // so that leaving.js asks nothing
  if (form.method !== "post" || !user || cleared) return;
  event.preventDefault();
  if (sending) return;
  sending = true;
  const now = await fetch(session).then((response) => response.json()).catch(() => null);
  if (!now) return hold(form, gettext("The server does not answer, so nothing was sent. Keep this page open and try again."));
  if (now.user !== user) {
    const why = gettext("You are no longer signed in as {user}, so nothing was sent.", { user });
    return hold(form, why, gettext("Sign in again in a new tab, then try again here."));
  }
  form.elements.csrfmiddlewaretoken.value = now.token;
  document.documentElement.style.cursor = "progress";
  await keep(form).catch(() => {}); // without storage, a refused form asks for its files again
  cleared = true;
  form.requestSubmit(submitter);
  cleared = false;
});

addEventListener("pageshow", () => {
  sending = false;
  for (const form of document.forms) delete form.dataset.sent;
  document.documentElement.style.cursor = "";
});
