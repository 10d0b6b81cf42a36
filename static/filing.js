// The filing page's button and total follow the ticks. Without this file they show what the page came with.

const filing = document.querySelector("#action");
const boxes = [...filing.querySelectorAll("input[name=trades]")];

function recount() {
  const ticked = boxes.filter((box) => box.checked);
  const ids = [...ticked, filing.querySelector("textarea[name=trades]")].flatMap((each) => each.value.match(/[^\s,;]+/g) ?? []);
  const typed = [...filing.querySelectorAll("[name^=typed-][name$=-symbol]")].filter((each) => each.value.trim());
  const count = new Set(ids).size + typed.length;
  const cents = ticked.reduce((sum, box) => sum + Math.round((box.dataset.stake ?? 0) * 100), 0);
  const [button, total] = ["[data-file]", "[data-total]"].map((each) => filing.querySelector(each));
  if (button) button.textContent = count ? `File on ${count.toLocaleString("en-US")} trade${count === 1 ? "" : "s"}` : "File as an obvious error";
  if (total) total.textContent = (cents / 100).toLocaleString("en-US", { style: "currency", currency: "USD" });
}

filing.addEventListener("input", recount);
addEventListener("pageshow", recount); // going back, the browser puts the ticks as they were left

filing.addEventListener("click", (event) => {
  if (event.target.matches("[data-tick-all]")) for (const box of boxes) box.checked ||= "stake" in box.dataset;
  else if (event.target.matches("[data-tick-none]")) for (const box of boxes) box.checked = false;
  else return;
  event.preventDefault();
  recount();
});
