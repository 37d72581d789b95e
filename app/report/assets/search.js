// One search over farms, owners, blocks, fronts and fields, blind to case and accents.
const HITS = 8;
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function find(land, text) {
  const wanted = folded(text).trim();
  const words = wanted.split(/\s+/);
  const ranks = [[], [], []];
  for (const kind of Object.values(land.things)) {
    for (const thing of kind.values()) {
      thing.key ??= folded(thing.title);
      if (!words.every((word) => thing.key.includes(word))) continue;
      const exact = thing.key.split(" · ").includes(wanted);
      ranks[exact ? 0 : thing.kind === "field" ? 2 : 1].push(thing);
    }
  }
  return ranks.flat();
}

function startSearch(land, show) {
  const form = byId("search");
  const box = form.elements.text;
  const list = byId("hits");

  function open(shown) {
    list.hidden = !shown;
    box.ariaExpanded = shown;
  }

  function hit(thing) {
    const onclick = () => {
      open(false);
      box.blur();
      show(thing);
    };
    return element(
      "button", { type: "button", role: "option", onclick },
      element("small", {}, say(KIND_NAMES[thing.kind])), element("b", {}, thing.title),
      element("span", { className: "quiet" }, nextCut(thing, land)),
    );
  }

  function offer(most) {
    const found = find(land, box.value);
    list.replaceChildren();
    for (const thing of found.slice(0, most)) list.append(hit(thing));
    if (!found.length) list.append(element("p", { className: "quiet" }, say("report.nothing_found")));
    if (found.length > most) {
      const more = { type: "button", className: "more", onclick: () => offer(Infinity) };
      list.append(element("button", more, say("report.show_all", { count: found.length })));
    }
    open(Boolean(box.value.trim()));
  }

  box.oninput = box.onfocus = () => offer(HITS);
  form.onsubmit = (event) => {
    event.preventDefault();
    if (!list.hidden) list.querySelector("[role=option]")?.click();
  };
  form.onkeydown = (event) => {
    const stops = [box, ...list.querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) event.preventDefault(), stops[stops.indexOf(event.target) + step]?.focus();
    if (event.key === "Escape") open(false);
  };
  document.addEventListener("pointerdown", ({ target }) => form.contains(target) || open(false));
}
