// One search over farms, owners, blocks, fronts and fields, blind to case, accents and punctuation.
const HITS = 8;
// What people type before a name to say what it is, in any of the report's languages.
const KIND_WORDS = {
  farm: ["farm", "fazenda", "faz", "fz", "finca", "hacienda", "hda"],
  owner: ["owner", "supplier", "proprietario", "fornecedor", "dueno", "proveedor"],
  block: ["block", "bloco", "bloque"],
  front: ["front", "frente"],
  field: ["field", "talhao", "suerte"],
};
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
// Runs of letters, and whole numbers without their leading zeros: "F-03" gives "f" and "3".
const wordsOf = (text) => (text.match(/\p{L}+|\d+/gu) ?? []).map((word) => word.replace(/^0+(?=\d)/, ""));
// The words run together, so that "pau dalho" is "Pau d'Alho", while "1-12" is not "11-2".
const joined = (words) => words.join(" ").replace(/(?<=\D) | (?=\D)/g, "");

function searchKey({ title, kind }) {
  const text = folded(title);
  // A farm's title is its name and its code, and either may be typed alone.
  const names = [text, ...text.split(" · ")];
  const bare = (name) => wordsOf(name).filter((word) => !KIND_WORDS[kind].includes(word));
  return { text, names, words: wordsOf(text), whole: names.map((name) => joined(bare(name))) };
}

// How well a thing matches, from 0 for its very name. Undefined if it does not match at all.
function rank(thing, typed, allWords) {
  const { text, names, words, whole } = (thing.key ??= searchKey(thing));
  if (names.includes(typed)) return 0;
  const wanted = allWords.filter((word) => !KIND_WORDS[thing.kind].includes(word));
  if (!allWords.length) return text.includes(typed) ? 5 : undefined;
  if (!wanted.length) return 5;
  if (whole.includes(joined(wanted))) return 1;
  if (wanted.every((word) => words.includes(word))) return 2;
  // A number is only the start of another when nothing else has been typed, as with half a code.
  const starts = (word) => (own) => own === word || (own.startsWith(word) && (/\D/.test(word) || wanted.length === 1));
  if (wanted.every((word) => words.some(starts(word)))) return 3;
  const letters = wanted.every((word) => /\D/.test(word));
  if (text.startsWith(typed) || (letters && whole[0].includes(joined(wanted)))) return 4;
}

function find(land, text) {
  const typed = folded(text);
  const words = wordsOf(typed);
  const found = Object.values(land.things)
    .flatMap((kind) => [...kind.values()])
    .map((thing) => ({ thing, rank: rank(thing, typed, words) }))
    .filter(({ rank }) => rank !== undefined);
  // Fields are so many that one comes before other things only if it is named in full.
  const place = ({ thing, rank }) => (thing.kind === "field" && rank > 1 ? rank + 10 : rank);
  return found.sort((a, b) => place(a) - place(b)).map(({ thing }) => thing);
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
