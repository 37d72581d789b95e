// The dialog that holds the menu and the forms, and the completion of names in it.
const dialog = one("dialog");

function fillDialog(html) {
  document.body.append(one("#toast"));
  dialog.innerHTML = html;
  if (!dialog.open) dialog.showModal();
  const blank = [...dialog.querySelectorAll(".box :is(input, select)")].find((box) => !box.value);
  (one("[aria-invalid], #slots button", dialog) ?? blank ?? one(".menu button, footer button", dialog))?.focus();
}

async function openDialog(path) {
  const response = await ask(path);
  if (response) fillDialog(await response.text());
}

// A day and its time of day are two inputs with one name.
function valuesOf(form) {
  const values = {};
  for (const box of form.querySelectorAll("[name]")) {
    // A browser gives no value for what it cannot read, which must not pass for a blank.
    const value = box.validity.badInput ? "?" : box.value;
    values[box.name] = [values[box.name], value].filter(Boolean).join(" ");
  }
  return values;
}

dialog.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  if (form.ariaBusy) return;
  form.ariaBusy = true;
  const response = await ask(form.getAttribute("action"), { ...JSON.parse(form.dataset.sent), values: valuesOf(form) });
  form.ariaBusy = null;
  if (response?.status === 204) dialog.close(), showDraft(), refresh();
  else if (response) fillDialog(await response.text());
});
dialog.addEventListener("click", ({ target }) => target.closest("[data-close]") && dialog.close());
dialog.addEventListener("close", () => document.body.append(one("#toast")));

function offer(box, options) {
  const list = one("#completions");
  list?.replaceChildren(...options);
  if (list) list.hidden = !options.length;
  box.ariaExpanded = options.length > 0;
  box.removeAttribute("aria-activedescendant");
}

// An order may list several places, with semicolons between them. The last one is completed.
dialog.addEventListener("input", async ({ target: box }) => {
  if (!box.dataset.kinds) return;
  const typed = box.value;
  const parts = typed.split(";").map((part) => part.trim());
  const response = await ask(`/names?${new URLSearchParams({ text: parts.pop(), kinds: box.dataset.kinds })}`);
  const places = response ? await response.json() : [];
  if (box.value !== typed || document.activeElement !== box) return;
  offer(box, places.map(({ label, about }, place) => {
    const option = Object.assign(document.createElement("div"), { id: `option-${place}`, role: "option" });
    option.append(label, Object.assign(document.createElement("small"), { textContent: about }));
    option.onmousedown = (event) => event.preventDefault();
    option.onclick = () => {
      box.value = [...parts, label].join("; ");
      offer(box, []);
    };
    return option;
  }));
});
dialog.addEventListener("focusout", ({ target }) => target.dataset.kinds && offer(target, []));

dialog.addEventListener("keydown", (event) => {
  const box = event.target;
  const options = box.dataset.kinds ? [...one("#completions").children] : [];
  if (!options.length || !["ArrowDown", "ArrowUp", "Enter", "Escape"].includes(event.key)) return;
  event.preventDefault();
  const at = options.findIndex((option) => option.ariaSelected === "true");
  if (event.key === "Enter") return options[Math.max(at, 0)].click();
  if (event.key === "Escape") return offer(box, []);
  const next = options.at(event.key === "ArrowDown" ? (at + 1) % options.length : Math.max(at, 0) - 1);
  for (const option of options) option.ariaSelected = option === next;
  box.setAttribute("aria-activedescendant", next.id);
});
