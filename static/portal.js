// Comforts only: every page works without this file.

const HOUR = 3600;

// A countdown ticks through its last hour. It counts from the server's figure, so the browser's clock may be wrong.
const seen = new WeakMap();
setInterval(() => {
  for (const element of document.querySelectorAll("[data-seconds]")) {
    if (!seen.has(element)) seen.set(element, performance.now());
    const left = Number(element.dataset.seconds) - Math.round((performance.now() - seen.get(element)) / 1000);
    if (left <= 0) element.textContent = "now";
    else if (left < HOUR) element.textContent = `in ${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
  }
}, 250);

// This is not the user's activity, so it does not keep them signed in. Once they are signed out, they must see that.
async function fetchAgain() {
  const reply = await fetch(location.href, { headers: { "X-Background": "1" } }).catch(() => null);
  if (reply?.redirected) location.reload();
  return reply?.ok && !reply.redirected ? new DOMParser().parseFromString(await reply.text(), "text/html") : null;
}

// An element marked data-refresh is fetched again until it comes back without the mark.
setInterval(async () => {
  const waiting = document.querySelector("[data-refresh]");
  if (!waiting) return;
  const fresh = (await fetchAgain())?.getElementById(waiting.id);
  if (fresh && !fresh.hasAttribute("data-refresh")) waiting.replaceWith(fresh);
}, 2000);

// A page that shows long work under way follows it, and ends as the page of its result.
setInterval(async () => {
  if (!document.querySelector("[data-working]")) return;
  const fresh = await fetchAgain();
  if (!fresh) return;
  const still = fresh.querySelector("[data-working]");
  if (still) document.querySelector("[data-working]")?.closest("section").replaceWith(still.closest("section"));
  else document.querySelector("main").replaceWith(fresh.querySelector("main"));
}, 1000);

// A page with an element marked data-live is shown afresh whenever that mark changes.
setInterval(async () => {
  const live = document.querySelector("[data-live]");
  if (!live || document.hidden) return;
  const fresh = await fetchAgain();
  if (!fresh) return;
  if (fresh.querySelector("[data-live]")?.dataset.live === live.dataset.live) return;
  const focused = document.activeElement.closest("main a")?.getAttribute("href");
  document.querySelector("main").replaceWith(fresh.querySelector("main"));
  if (focused) document.querySelector(`main a[href="${CSS.escape(focused)}"]`)?.focus();
}, 2000);

// A button marked data-tick ticks the boxes that its selector names.
for (const button of document.querySelectorAll("[data-tick]")) {
  button.hidden = false;
  button.addEventListener("click", () => document.querySelectorAll(button.dataset.tick).forEach((box) => (box.checked = true)));
}

const narrow = matchMedia("(max-width: 56rem)");
const foldMenu = () => document.querySelector(".menu details")?.toggleAttribute("open", !narrow.matches);
narrow.addEventListener("change", foldMenu);
foldMenu();

document.querySelector(".errors[tabindex]")?.focus();
