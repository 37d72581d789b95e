// Words, numbers, dates and elements. Users' text reaches the page only as text nodes.
const drawings = JSON.parse(document.getElementById("drawings").textContent);
const { calendar, phrases } = drawings;
const DAY = 1440;
const byId = (id) => document.getElementById(id);

function number(value, decimals = 0) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const marks = { ",": calendar.thousands, ".": calendar.decimal };
  return value.toLocaleString("en", digits).replace(/[.,]/g, (mark) => marks[mark]);
}

function say(id, values = {}) {
  return phrases[id][values.count === 1 ? 0 : 1].replace(/\{(\w+)[^}]*\}/g, (_, name) =>
    typeof values[name] === "number" ? number(values[name]) : values[name]);
}

// Gives the mill's day, whatever hour that starts at. In UTC, to keep the browser's zone out of it.
const dateAt = (minutes) => new Date(Date.parse(drawings.land.start) + minutes * 60000);

function dayName(minutes) {
  const date = dateAt(minutes);
  return `${date.getUTCDate()}\u00a0${calendar.months[date.getUTCMonth()]}`;
}

function monthName(minutes) {
  const date = dateAt(minutes);
  return `${calendar.months[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
}

// A span that ends as a day starts is named by the day before.
function spanName({ start, end }) {
  return [...new Set([dayName(start), dayName(Math.max(start, end - 1))])].join(" – ");
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat().filter((child) => child || child === 0));
  return made;
}

function link({ kind, name, title }) {
  const made = element("a", { href: "#map" }, title);
  Object.assign(made.dataset, { kind, name });
  return made;
}

const dotted = (...parts) =>
  parts.flat().filter(Boolean).flatMap((part, i) => (i ? [" · ", part] : [part]));

function legendEntry(name, colour, shape = "") {
  const swatch = element("i", { className: shape });
  swatch.style.setProperty("--colour", colour);
  return element("span", {}, swatch, name);
}

// A long list shows its first rows, and all of them on request.
function shorten(list, most = 6) {
  const rows = [...list.querySelectorAll("tbody > tr:not(.why)")];
  if (rows.length <= most + 2) return list;
  rows[most].classList.add("first-hidden");
  const onclick = ({ target }) => {
    rows[most].classList.remove("first-hidden");
    target.remove();
  };
  const label = say("report.show_all", { count: rows.length });
  list.append(element("button", { type: "button", className: "more", onclick }, label));
  return list;
}
