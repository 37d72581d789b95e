// When is it cut, by whom, and why then? The panel beside the map, and a field's card on it.
const tonnes = (amount) => `${number(amount)}\u00a0t`;
const paragraph = (className, ...parts) => element("p", { className }, ...parts);

function flags(fields, land) {
  return ["burnt", "ripened"]
    .filter((flag) => [...fields].some((field) => field[flag]))
    .map((flag) => element("mark", { className: flag }, land.terms[flag]));
}

function fieldFacts(field, land) {
  return dotted(
    field.variety,
    field.area_ha && `${number(field.area_ha, 1)}\u00a0ha`,
    field.age_months && say("report.months_old", { age: number(field.age_months, 1) }),
    field.sugar_kg_per_t && `${number(field.sugar_kg_per_t, 1)}\u00a0kg/t`,
    flags([field], land),
  );
}

// What keeps a field from being cut, if anything does.
function fate({ status, left_out, block }, land) {
  if (status === "planned") return "";
  const reason = status === "left out" ? land.terms[left_out] : status !== "cut" && block.reason;
  return dotted(land.terms[status], reason).join("");
}

function fieldCard(field, land) {
  const line = (...parts) => element("div", {}, ...parts);
  return line(
    line(element("b", {}, link(field)), field.block && [` · ${say("report.heading.block")} `, link(field.block)]),
    line(dotted([field.farm, field.owner].filter(Boolean).map(link))),
    line(fieldFacts(field, land)),
    field.spells.map((spell) => line(dotted(spanName(spell), spell.by, tonnes(spell.tonnes)))),
    line(fate(field, land)),
    (field.news ?? []).map((event) => line(event.text)),
  );
}

// The shortest answer: when cutting next starts, or else what became of the cane.
function nextCut(thing, land) {
  const next = thing.spells.find((spell) => !spell.done);
  if (next) return say("report.next_cut", { date: dayName(next.start), front: next.by });
  return distinct(thing.fields, (field) => land.terms[field.status]).join(", ");
}

function table(headings, rows) {
  const head = element("tr", {}, headings.map((text) => element("th", {}, text)));
  const whole = element("table", {}, element("thead", {}, head), element("tbody", {}, rows));
  return element("div", { className: "list" }, whole);
}

const row = (className, ...cells) => element("tr", { className }, cells.map((cell) => element("td", {}, cell)));

function fieldName({ name }) {
  const made = element("span", { className: "id" }, name);
  made.dataset.field = name;
  return made;
}

function stayTable(thing, list) {
  const isFront = thing.kind === "front";
  const explained = new Set();
  const rows = list.flatMap((stay, i) => {
    const farms = distinct(stay.fields, (field) => field.farm?.label).join(", ");
    const wide = ["owner", "front"].includes(thing.kind);
    const where = [stay.block && link(stay.block), " ", wide && farms];
    const line = row("", isFront && !stay.done ? i + 1 : stay.by, spanName(stay), where, tonnes(stay.tonnes));
    if (!stay.done) Object.assign(line.dataset, { front: stay.by, block: stay.block.name, visit: stay.visit });
    if (wide) return [line];
    const fields = [...stay.fields].flatMap((field) => [fieldName(field), " "]);
    // A long pause divides a visit into two rows, and its reason is given under the first.
    const visit = `${stay.visit} ${stay.by}`;
    const why = !explained.has(visit) && stay.why;
    explained.add(visit);
    const more = element("td", { colSpan: 4 }, fields, element("div", {}, why));
    return [line, element("tr", { className: "why" }, more)];
  });
  const headings = [say("report.heading.date"), say("report.heading.block"), say("report.heading.tonnes")];
  return shorten(table([isFront && !list[0].done ? "#" : say("report.heading.front"), ...headings], rows), 8);
}

function monthTable(block) {
  const measures = [
    ["age_months", say("report.heading.age_months"), 1],
    ["sugar_kg_per_t", say("report.heading.sugar_kg_per_t"), 1],
    ["value_per_t", say("report.heading.value_per_t", { currency: drawings.currency }), 1],
    ["preference", say("report.heading.preference"), 1],
  ].filter(([name]) => block.months.some((month) => Number.isFinite(month[name])));
  const cutIn = block.spells.filter((s) => !s.done).flatMap((s) => [s.start, s.end - 1].map(monthName));
  const rows = block.months.map((month) => {
    const cells = measures.map(([name, , decimals]) => (month[name] === null ? "" : number(month[name], decimals)));
    return row(cutIn.includes(monthName(month.start)) ? "planned" : "", monthName(month.start), ...cells);
  });
  const made = table([say("report.heading.month"), ...measures.map(([, heading]) => heading)], rows);
  made.classList.add("months");
  return made;
}

function whyThen(block, land) {
  if (!block.why && !block.windows.length) return [];
  const open = block.windows.length && say("report.open", { days: block.windows.map(spanName).join(", ") });
  return [
    element("h4", {}, say(block.spells.some((spell) => spell.why) ? "report.when_open" : "report.why")),
    // A block that is cut has the reason for each of its stays under that stay.
    paragraph("why", block.spells.some((spell) => spell.why) ? "" : block.why),
    paragraph("quiet", dotted(open, block.ground && land.terms[block.ground])),
    block.months.length ? monthTable(block) : null,
  ];
}

function uncut(thing, land) {
  const groups = new Map();
  for (const field of thing.kind === "front" ? [] : thing.fields) {
    // Cane that the actuals record is listed with its dates.
    const reason = field.status === "cut" && field.spells.length ? "" : fate(field, land);
    if (reason) groups.set(reason, [...(groups.get(reason) ?? []), field.name]);
  }
  return [...groups].map(([reason, names]) => paragraph("uncut", element("b", {}, `${reason}: `), names.join(", ")));
}

function totals(thing) {
  if (thing.kind === "front") return "";
  const sum = (pick) => total(thing.fields, pick);
  const left = sum((f) => (["standover", "partly planned"].includes(f.status) ? f.tonnes - f.planned_t : 0));
  // An owner is told what has been delivered even if that is nothing, as in the owners' table.
  const isOwner = thing.delivered_t !== undefined;
  const rest = [
    ["report.cut_so_far", isOwner ? 0 : sum((field) => field.cut_t + field.assumed_t)],
    ["report.to_cut", sum((field) => field.planned_t)],
    ["report.left_standing", isOwner ? thing.standing_t : left],
  ].filter(([, amount]) => amount >= 1);
  const all = isOwner ? [["report.delivered", thing.delivered_t], ...rest] : rest;
  return all.map(([id, amount]) => say(id, { tonnes: amount })).join(" · ");
}

const newsLine = ({ kind, text }, land) => paragraph("", element("mark", { className: kind }, land.terms[kind]), " ", text);

function newsOf(thing, land) {
  const about = (event) =>
    thing.kind === "front" ? event.fronts.includes(thing.name) : thing.fields.some((field) => field.news?.includes(event));
  return land.news.filter(about).map((event) => newsLine(event, land));
}

function answer(thing, land, onclose) {
  const related = { field: ["farm", "owner", "block"], block: ["farm", "owner"], farm: ["owner"] }[thing.kind] ?? [];
  const all = stays(thing.spells);
  const [ahead, done] = [false, true].map((past) => all.filter((stay) => stay.done === past));
  const close = { type: "button", className: "close", ariaLabel: say("report.close"), onclick: onclose };
  return [
    element("button", close, "×"),
    element("h3", {}, element("small", {}, say(KIND_NAMES[thing.kind])), " ", thing.title, " ", flags(thing.kind === "block" ? thing.fields : [], land)),
    paragraph("", dotted(land.terms[thing.contract], related.flatMap((kind) => distinct(thing.fields, (field) => field[kind])).map(link))),
    paragraph("quiet", thing.kind === "field" ? fieldFacts(thing, land) : totals(thing)),
    ...newsOf(thing, land),
    ahead.length ? stayTable(thing, ahead) : null,
    ...(thing.kind === "block" ? whyThen(thing, land) : []),
    ...uncut(thing, land),
    ...(done.length ? [element("h4", {}, say("report.series.cut_t")), stayTable(thing, done)] : []),
  ].filter(Boolean);
}
