// The appointment tool searches as you type, and shows what a change would do as you make it.
// The server does all the working out: htmx sends the form, and swaps in three parts of the reply.

const form = document.getElementById("tool");
const refresher = document.getElementById("refresher");
const words = (box) => box.value.split(/[\s,;]+/).filter(Boolean);
const thisPage = () => form.querySelector("[data-page]")?.dataset.page ?? 1;
let page = 1;
let timer;

function refresh(number, delay = 120) {
  htmx.trigger(refresher, "htmx:abort"); // a reply that is on its way is out of date
  clearTimeout(timer);
  page = number;
  timer = setTimeout(() => htmx.trigger(refresher, "refresh"), delay);
}

form.addEventListener("htmx:configRequest", ({ detail }) => (detail.parameters.page = page));
refresher.addEventListener("htmx:beforeSwap", ({ detail }) => (detail.shouldSwap ||= detail.xhr.status === 400));
form.addEventListener("htmx:afterRequest", ({ detail }) => {
  if (detail.xhr.status > 400) document.getElementById("summary").textContent = "The page could not be updated. Press Search to try again.";
  if (document.activeElement === document.body) form.querySelector("#results .scroll")?.focus({ preventScroll: true });
});

form.addEventListener("input", ({ target }) => {
  if (target.name === "ticked") {
    const [gains, loses] = target.checked ? [form.add, form.elements.remove] : [form.elements.remove, form.add];
    loses.value = words(loses).filter((each) => each.toUpperCase() !== target.value).join(" ");
    if (target.checked !== "held" in target.dataset) gains.value = [...new Set([...words(gains), target.value])].join(" ");
    refresh(thisPage());
  } else if (["add", "remove", "whole"].includes(target.name)) refresh(thisPage());
  else if (["q", "show", "order"].includes(target.name)) refresh(1);
});

form.addEventListener("submit", (event) => {
  if (event.submitter?.name !== "page" && event.submitter?.name) return;
  event.preventDefault();
  refresh(event.submitter?.name ? event.submitter.value : 1, 0);
});
