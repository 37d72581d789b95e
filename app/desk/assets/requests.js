// Talks to the desk. All HTML comes from its templates, which escape whatever users have typed.
const one = (selector, within = document) => within.querySelector(selector);
const newKey = () => crypto.getRandomValues(new Uint32Array(3)).join("-").padEnd(8, "0");

let toastTimer;
function toast(text) {
  Object.assign(one("#toast"), { hidden: !text, textContent: text });
  // A dialog covers all but its own children.
  (one("dialog[open]") ?? document.body).append(one("#toast"));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (one("#toast").hidden = true), 8000);
}

// Gives the response, or null after telling the user why there is none. A body makes it a post.
async function ask(path, body) {
  const headers = { "Content-Type": "application/json", "X-Desk-Token": document.body.dataset.token };
  const options = body && { method: "POST", headers, body: JSON.stringify({ key: newKey(), ...body }) };
  const response = await fetch(path, options).catch(() => null);
  if (response?.status === 401) location.assign("/sign-in");
  // A form with mistakes comes back as 422, with each mistake beside its box.
  if (response?.ok || response?.status === 422) return response;
  toast(response ? await response.text() : document.body.dataset.offline);
  return null;
}

async function goOn(path, body) {
  const response = await ask(path, body);
  if (response) location.assign((await response.json()).next);
}

one("#sign-in")?.addEventListener("submit", (event) => {
  event.preventDefault();
  goOn("/sign-in", Object.fromEntries(new FormData(event.target)));
});
one("[data-sign-out]")?.addEventListener("click", () => goOn("/sign-out", {}));
