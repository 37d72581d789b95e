// Turns the land's columns into things that can be looked up: farms, owners, blocks, fields, fronts.
const PAUSE = 3 * DAY;

function rowsOf(columns) {
  const lists = Object.entries(columns).map(([name, list]) =>
    [name, list.texts ? list.at.map((at) => list.texts[at]) : list]);
  return (lists[0]?.[1] ?? []).map((_, i) => {
    const row = {};
    for (const [name, list] of lists) row[name] = list[i];
    return row;
  });
}

function readLand(data) {
  const things = Object.fromEntries(
    ["farm", "owner", "block", "front", "field"].map((kind) => [kind, new Map()]),
  );
  function thing(kind, name, title = name) {
    if (name === null) return null;
    if (!things[kind].has(name)) things[kind].set(name, { kind, name, title, fields: [], spells: [] });
    return things[kind].get(name);
  }

  const fronts = data.fronts.map((front) => Object.assign(thing("front", front.name), front));
  for (const row of rowsOf(data.blocks)) {
    Object.assign(thing("block", row.block), row, { windows: [], months: [] });
  }
  for (const part of ["windows", "months"]) {
    for (const row of rowsOf(data[part])) things.block.get(row.block)?.[part].push(row);
  }
  for (const row of rowsOf(data.owners)) Object.assign(thing("owner", row.owner), row);
  const fields = rowsOf(data.fields).map((row) => {
    // A farm's id may repeat from zone to zone, and so may its name.
    const farm = [...new Set([row.farm_name, row.farm].filter(Boolean))];
    const field = Object.assign(thing("field", row.field), row, {
      farm: farm.length ? thing("farm", farm.join(" · ")) : null,
      owner: thing("owner", row.owner),
      block: thing("block", row.block),
    });
    if (field.farm) field.farm.label = farm[0];
    for (const whole of [field, field.farm, field.owner, field.block]) whole?.fields.push(field);
    return field;
  });
  const whys = new Map(rowsOf(data.visits).map(({ front, visit, why }) => [`${visit} ${front}`, why]));
  for (const row of rowsOf(data.spells)) {
    const field = things.field.get(row.field);
    if (!field) continue;
    const spell = { ...row, field, done: row.visit < 0, front: things.front.get(row.front), by: row.front };
    spell.why = whys.get(`${row.visit} ${row.front}`);
    for (const whole of [field, field.farm, field.owner, field.block, spell.front]) whole?.spells.push(spell);
  }
  for (const front of fronts) {
    front.fields = [...new Set(front.spells.filter((spell) => !spell.done).map((spell) => spell.field))];
    front.stands = things.block.get(data.stands[front.name]);
    front.route = stays(front.spells.filter((spell) => !spell.done));
  }
  const news = data.news.map((event) => ({ ...event, fields: event.fields.map((name) => things.field.get(name)) }));
  for (const event of news) for (const field of event.fields) (field.news ??= []).push(event);
  return { days: data.days, terms: data.terms, things, fields, fronts, news };
}

// Joins the spells in single fields, which are in order of time, into each front's stays at a block.
function stays(spells) {
  const found = [];
  const open = new Map();
  for (const spell of spells) {
    const { block } = spell.field;
    const key = JSON.stringify([spell.by, spell.visit, block?.name]);
    if (!open.has(key) || spell.start - open.get(key).end > PAUSE) {
      found.push({ ...spell, block, tonnes: 0, fields: new Set() });
      open.set(key, found.at(-1));
    }
    const stay = open.get(key);
    stay.end = Math.max(stay.end, spell.end);
    stay.tonnes += spell.tonnes;
    stay.fields.add(spell.field);
  }
  return found;
}

const distinct = (items, pick) => [...new Set([...items].map(pick))].filter(Boolean);
const total = (items, pick) => items.reduce((sum, item) => sum + (pick(item) ?? 0), 0);

const KIND_NAMES = {
  farm: "report.heading.farm", owner: "report.heading.owner", block: "report.heading.block",
  front: "report.heading.front", field: "report.heading.field",
};
