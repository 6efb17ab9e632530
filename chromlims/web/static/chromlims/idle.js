// The server ends an idle session. This tells it of typing, and hides the page, unchanged, once it has ended.
const { user, session } = document.body.dataset;
const cover = document.querySelector("[data-signed-out]");
const main = document.querySelector("main");
const REPORT_EVERY = 15_000;
let reported = Date.now();
let timer;

const ask = (headers) => fetch(session, { headers }).then((response) => response.json()).catch(() => null);

async function look() {
  const now = await ask({ "X-Background": "1" });
  clearTimeout(timer);
  if (now) {
    cover.hidden = now.user === user;
    main.hidden = !cover.hidden;
    if (cover.hidden) for (const field of document.getElementsByName("csrfmiddlewaretoken")) field.value = now.token;
  }
  timer = setTimeout(look, now?.user === user ? Math.min(now.left + 1, 60) * 1000 : REPORT_EVERY);
}

for (const kind of ["keydown", "pointerdown", "wheel"]) {
  addEventListener(kind, () => {
    if (!cover.hidden || Date.now() - reported < REPORT_EVERY) return;
    reported = Date.now();
    ask({});
  }, { capture: true, passive: true });
}
addEventListener("focus", () => cover.hidden || look());
timer = setTimeout(look, 60_000);
