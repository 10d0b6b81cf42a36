// Under `run --reload`: load the page again once the code, a template or a style has changed.
const { address, stamp } = document.currentScript.dataset;

async function look() {
  const reply = await fetch(address, { headers: { "X-Background": "1" } }).catch(() => null);
  // Not `reload`, which would send a form again.
  if (reply?.ok && (await reply.text()) !== stamp) location.replace(location.pathname + location.search);
  else setTimeout(look, 500);
}
look();
