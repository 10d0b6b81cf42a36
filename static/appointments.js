// The appointment tool searches as you type, and shows what a change would do as you make it.
// The server does all the working out: this sends the form and swaps in three parts of the reply.

const form = document.getElementById("tool");
const words = (box) => box.value.split(/[\s,;]+/).filter(Boolean);
let latest = 0;
let timer;

async function refresh(extra = {}) {
  const mine = ++latest;
  const data = new FormData(form);
  // The boxes already hold every tick.
  for (const name of ["ticked", "was", "held", "sheet"]) data.delete(name);
  for (const [name, value] of Object.entries(extra)) data.set(name, value);
  const reply = await fetch(form.action, { method: "POST", body: data }).catch(() => null);
  const fresh = new DOMParser().parseFromString((await reply?.text()) ?? "", "text/html");
  if (mine !== latest) return;
  if (!fresh.getElementById("results")) {
    document.getElementById("summary").textContent = "The page could not be updated. Press Search to try again.";
    return;
  }
  const focused = document.activeElement;
  const inResults = focused?.closest("#results");
  for (const id of ["results", "summary", "glance"]) document.getElementById(id).replaceChildren(...fresh.getElementById(id).childNodes);
  if (inResults) (document.getElementById(focused.id) ?? form.querySelector("#results .scroll"))?.focus({ preventScroll: Boolean(focused.id) });
}

const thisPage = () => ({ page: form.querySelector("[data-page]")?.dataset.page ?? 1 });

function soon(extra) {
  latest++; // a reply that is on its way is out of date
  clearTimeout(timer);
  timer = setTimeout(() => refresh(extra), 120);
}

form.addEventListener("input", ({ target }) => {
  if (target.name === "ticked") {
    const [gains, loses] = target.checked ? [form.add, form.elements.remove] : [form.elements.remove, form.add];
    loses.value = words(loses).filter((each) => each.toUpperCase() !== target.value).join(" ");
    if (target.checked !== "held" in target.dataset) gains.value = [...new Set([...words(gains), target.value])].join(" ");
    soon(thisPage());
  } else if (["add", "remove", "whole"].includes(target.name)) soon(thisPage());
  else if (["q", "show", "order"].includes(target.name)) soon();
});

form.addEventListener("submit", (event) => {
  if (event.submitter?.name !== "page" && event.submitter?.name) return;
  event.preventDefault();
  refresh(event.submitter?.name ? { page: event.submitter.value } : {});
});
