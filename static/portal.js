// Comforts only: every page works without this file. htmx makes the requests, as the templates' attributes say.

const $ = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const on = (name, listener) => document.addEventListener(name, listener);
const dialog = $("#dialog");
const showAgain = () => location.replace(location.pathname + location.search); // a reload could send a form again

// Countdowns tick through their last hour, from the server's figure, so the browser's clock may be wrong.

const firstSeen = new WeakMap();
setInterval(() => {
  for (const element of all("[data-seconds]")) {
    if (!firstSeen.has(element)) firstSeen.set(element, performance.now());
    const { seconds, after } = element.dataset;
    const left = seconds - Math.round((performance.now() - firstSeen.get(element)) / 1000);
    const time = `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
    if (left <= 0) element.textContent = "now";
    else if (left < 3600) element.textContent = after ? time + after : `in ${time}`;
  }
}, 250);

// The session. A request that the page makes by itself does not keep it alive, but typing and clicking do.

let wasActive = false;
let lastPoll = 0;
for (const name of ["keydown", "pointerdown"]) on(name, () => (wasActive = true));
on("visibilitychange", () => document.hidden || htmx.trigger(document.body, "visible"));
on("input", ({ target }) => {
  target.form?.toggleAttribute("data-typed", true);
  if (target.form?.id === "action") saveSoon(target.name);
});

on("htmx:configRequest", ({ detail }) => {
  const isPoll = detail.elt.id === "live";
  if ("background" in detail.elt.dataset && !(isPoll && wasActive)) detail.headers["X-Background"] = "1";
  if (isPoll) wasActive = false;
  if (detail.elt.id === "saved") detail.parameters._autosave = takeUnsaved();
  if (detail.verb === "post") detail.parameters.csrfmiddlewaretoken = csrfToken() ?? detail.parameters.csrfmiddlewaretoken;
});

// Signing in again in another tab changes the token.
const csrfToken = () => document.cookie.match(/(?:^|; )csrftoken=(\w+)/)?.[1];

function send(form, name) {
  form.append(Object.assign(document.createElement("input"), { type: "hidden", name }));
  if (csrfToken()) form.elements.csrfmiddlewaretoken.value = csrfToken();
  HTMLFormElement.prototype.submit.call(form);
}

let leaving = false;
on("signedOut", () => {
  if (leaving) return;
  leaving = true;
  const form = $("#action [name=_for]")?.form;
  // The server keeps the answers until their author has signed in again.
  if (form && form.matches("[data-typed]")) send(form, "_keep");
  else showAgain();
});
on("outdated", showAgain);

on("submit", (event) => {
  const form = event.target;
  if (form.method !== "post" || event.defaultPrevented) return;
  if (csrfToken() && form.elements.csrfmiddlewaretoken) form.elements.csrfmiddlewaretoken.value = csrfToken();
  takeUnsaved(); // it is all being sent
  // A double click sends it once.
  if (performance.now() - (form.sentAt ?? -Infinity) < 1000) event.preventDefault();
  else form.sentAt = performance.now();
});

// A draft saves as it is typed, and as its page is left. Only the answers that were touched are sent to be saved,
// so that a page which has been open for long does not undo a colleague's work on the others.

const unsaved = new Set();
let beingSaved = [];
let saveTimer;

function saveSoon(...names) {
  if (!$("#saved")) return;
  for (const name of names) unsaved.add(name.split("-")[0]);
  saveTimer ??= setTimeout(() => htmx.trigger($("#saved"), "save"), 1500);
}

function takeUnsaved() {
  clearTimeout(saveTimer);
  saveTimer = undefined;
  beingSaved = [...unsaved];
  unsaved.clear();
  return beingSaved.join(" ");
}

addEventListener("pagehide", () => {
  if (!unsaved.size || leaving) return;
  const answers = new FormData($("#action"));
  answers.set("_autosave", takeUnsaved());
  navigator.sendBeacon(location.pathname, answers);
});

// A page that follows changes waits while someone is in the middle of something, and keeps their place.

let isOutdated = false;
let isRedirecting = false;
let chosenFiles = [];
let place;
const isInUse = () => Boolean($("#page .more[open], #page .picking input:checked") || String(getSelection()));

on("htmx:beforeRequest", (event) => {
  const { id } = event.detail.elt;
  if (id === "page" && (isOutdated = isInUse())) event.preventDefault();
  if (event.detail.target === dialog && isRedirecting) event.preventDefault(); // as on a double click
  if (id !== "live") return;
  if (isOutdated && !isInUse()) htmx.trigger(document.body, "changed");
  if (document.hidden && performance.now() - lastPoll < 30_000) event.preventDefault();
  else lastPoll = performance.now();
});

on("htmx:beforeOnLoad", ({ detail }) => (isRedirecting ||= Boolean(detail.xhr.getResponseHeader("HX-Redirect"))));
addEventListener("pageshow", () => (isRedirecting = false));

on("htmx:beforeSwap", ({ detail }) => {
  if (detail.target.id === "page") {
    const opened = all("#page details[open] > summary").map((each) => each.textContent);
    place = { link: document.activeElement.closest("#page a")?.getAttribute("href"), opened };
  }
  if (detail.target !== dialog || detail.xhr.status === 204) return;
  detail.shouldSwap = Boolean(detail.xhr.getResponseHeader("X-Dialog"));
  chosenFiles = detail.requestConfig.verb === "post" ? all("[type=file]", dialog).map(({ name, files }) => ({ name, files })) : [];
  if (detail.shouldSwap) return;
  if (detail.requestConfig.verb === "get") location.assign(detail.pathInfo.finalRequestPath); // it has a page of its own
  else couldNotSend();
});

on("htmx:afterSettle", ({ target }) => {
  if (target === dialog) {
    if (!dialog.open) dialog.showModal();
    for (const { name, files } of chosenFiles) Object.assign($(`[type=file][name="${name}"]`, dialog) ?? {}, { files });
    if (chosenFiles.length) $("[data-files-lost]", dialog)?.remove();
    ($(".errors", dialog) ?? $(".field :is(input, select, textarea)", dialog) ?? $("[data-close], a", dialog))?.focus();
  } else if (target.id === "page" && place) {
    for (const each of all("#page summary")) if (place.opened.includes(each.textContent)) each.parentElement.open = true;
    if (place.link && document.activeElement === document.body) $(`#page a[href="${CSS.escape(place.link)}"]`)?.focus({ preventScroll: true });
  }
});

// A dialog covers the banners, so it repeats the one that cannot wait.
on("htmx:oobAfterSwap", () => {
  $(".banner", dialog)?.remove();
  if (dialog.open && $("#banners .ending")) dialog.prepend($("#banners .ending").cloneNode(true));
});

// Dialogs, and menus that drop down.

function couldNotSend() {
  $("[data-unsent]", dialog)?.remove();
  const note = Object.assign(document.createElement("p"), { className: "errors", role: "alert" });
  note.dataset.unsent = "";
  note.textContent = "The portal did not answer. Your answers are still here. Check in another tab whether it was done before you send them again.";
  $("form", dialog)?.before(note);
}

on("htmx:sendError", ({ detail }) => {
  if (detail.target === dialog && dialog.open) couldNotSend();
});

on("htmx:afterRequest", ({ detail }) => {
  if (detail.elt.id !== "saved" || detail.xhr.status === 200) return;
  detail.elt.textContent = "Not saved yet: the portal did not answer.";
  saveSoon(...beingSaved);
});

// A secret is shown once, and the page behind it is out of date by then.
dialog?.addEventListener("close", () => $(".secret", dialog) && $("a.button", dialog).click());

function openDialog(link) {
  // One that was closed by accident comes back as it was typed.
  if ($("form[data-typed]", dialog)?.getAttribute("action") === link.pathname) dialog.showModal();
  else htmx.ajax("GET", link.pathname, { source: dialog, target: dialog });
}

on("click", (event) => {
  const { target } = event;
  const plain = !(event.ctrlKey || event.metaKey || event.shiftKey);
  for (const menu of all(".more[open]")) if (!menu.contains(target) || target.closest("a")) menu.open = false;
  if (!target.closest(".jump")) $("#jumps")?.replaceChildren();
  if (dialog && plain && target.closest("a[data-dialog]")) {
    event.preventDefault();
    openDialog(target.closest("a"));
  } else if (target.closest("dialog [data-close]")) {
    event.preventDefault();
    dialog.close();
  } else if (target.matches(".errors a[href^='#']")) {
    event.preventDefault();
    const field = document.getElementById(target.hash.slice(1));
    (field?.querySelector("input, select, textarea") ?? field)?.focus();
  } else if (target.closest("[data-stay]")) {
    wasActive = true;
    htmx.trigger(document.body, "visible");
  }
});

// Picking rows of a list.

function countPicked(form) {
  const count = all("[name=row]:checked", form).length;
  $("[data-picked]", form).textContent = count && !form.elements.every?.checked ? `${count} selected` : "";
}

on("change", ({ target }) => {
  if (!target.form?.matches(".picking") || target.type !== "checkbox") return;
  if (target.name === "every") for (const box of all("[name=row]", target.form)) box.checked = target.checked;
  else if (target.form.elements.every) target.form.elements.every.checked = false;
  countPicked(target.form);
});

// The keyboard.

const shortcuts = $("#shortcuts");
if (shortcuts) {
  shortcuts.parentElement.hidden = false;
  shortcuts.checked = localStorage.shortcuts !== "off";
  shortcuts.addEventListener("change", () => (localStorage.shortcuts = shortcuts.checked ? "on" : "off"));
}

function step(items, by) {
  const at = items.findIndex((each) => (each.closest("tr") ?? each).contains(document.activeElement));
  items[Math.max(0, Math.min(items.length - 1, at + by))]?.focus();
}

function inTheInbox(key) {
  const row = document.activeElement.closest(".inbox tbody tr");
  const box = row && $("[name=row]", row);
  if (key === "j" || key === "k") step(all(".inbox a[id]"), key === "j" ? 1 : -1);
  else if (key === "x") box?.click();
  else if (key === "t") ($(".inbox [name=row]:checked") ? $(".bulk [name=take]") : row && $("[name=take]", row))?.click();
  else if (key === "a") {
    if (!$(".inbox [name=row]:checked")) box?.click();
    $("[name=assignee]")?.focus();
  } else return false;
  return true;
}

on("keydown", (event) => {
  const { key, target } = event;
  const search = $("#jump");
  const isTyping = target.matches("textarea, select, input:not([type=checkbox])");
  const isShortcut = shortcuts?.checked && !(isTyping || dialog.open || event.ctrlKey || event.metaKey || event.altKey);
  if (search && ((key === "k" && (event.ctrlKey || event.metaKey)) || (key === "/" && isShortcut))) {
    search.focus();
    search.select();
  } else if (target.closest(".jump") && (key === "ArrowDown" || key === "ArrowUp")) {
    step([search, ...all("#jumps a")], key === "ArrowDown" ? 1 : -1);
  } else if (target === search && key === "Enter" && $("#jumps [data-for]")?.dataset.for === search.value.trim()) {
    $("#jumps a").click();
  } else if (key === "Enter" && target.name === "assignee" && $("#assign")) {
    $("#assign").click();
  } else if (key === "Escape") {
    if (target.closest("#jumps")) search.focus();
    $("#jumps")?.replaceChildren();
    for (const menu of all(".more[open]")) {
      menu.open = false;
      $("summary", menu).focus();
    }
    return;
  } else if (isShortcut && $(`[data-key="${CSS.escape(key)}"]`)) {
    $(`[data-key="${CSS.escape(key)}"]`).click();
  } else if (!(isShortcut && $(".inbox") && inTheInbox(key))) return;
  event.preventDefault();
});

// On arrival. An address that ends in an action's name, as a to-do list gives it, opens that action.

$(".errors[tabindex]")?.focus();
if ($("#action[data-typed]")) addEventListener("load", () => saveSoon(...all("#action .field [name]").map((each) => each.name)));
for (const current of all(".menu [aria-current], .tabs [aria-current]")) {
  const strip = current.closest("ul, .tabs"); // it scrolls sideways on a phone
  strip.scrollLeft = current.getBoundingClientRect().left - strip.clientWidth / 3;
}
const asked = /^#[a-z][a-z0-9-]*$/.test(location.hash) && $(`#page a[href$="/${location.hash.slice(1)}/"]`);
if (asked) {
  history.replaceState(null, "", location.pathname + location.search);
  if ("dialog" in asked.dataset) addEventListener("load", () => openDialog(asked));
  else asked.focus();
} else if (location.hash.startsWith("#task-")) document.getElementById(location.hash.slice(1))?.focus();
