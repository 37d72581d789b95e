// The Gantt chart, on which a visit is moved by dragging it or with the arrow keys.
const DAY_MS = 86400000;
const gantt = { chart: null, bars: null, fronts: [], first: 0, held: null };

// The library is large, so it is fetched when the chart is first shown.
let library;
const loadLibrary = () => (library ??= new Promise((onload) => {
  document.head.append(Object.assign(document.createElement("script"), { src: "/assets/vis-timeline/vis-timeline.js", onload }));
}));

const dayOf = (time) => new Date(Math.floor(new Date(time) / DAY_MS) * DAY_MS);
const barButton = (id) => one(`#chart button[data-visit="${id}"]`);

async function showTimeline() {
  const [response] = await Promise.all([ask("/timeline"), loadLibrary()]);
  const plan = await response?.json();
  if (!plan) return;
  const colours = Object.fromEntries(plan.fronts.map(({ id, colour }) => [id, colour]));
  Object.assign(gantt, { fronts: plan.fronts.map(({ id }) => id), first: Date.parse(plan.first), held: null, calendar: plan.calendar });
  if (!gantt.chart) startChart(plan);
  const focused = document.activeElement.dataset.visit;
  const chosen = gantt.chart.getSelection();
  gantt.chart.setGroups(plan.fronts.map(({ id }, order) => ({ id, order, content: "" })));
  gantt.bars.clear();
  gantt.bars.add(plan.bars.map((bar) => ({
    ...bar, content: "", className: bar.moved ? "moved" : "", style: `--front: ${colours[bar.group]}`,
  })));
  gantt.chart.setSelection(chosen);
  tellOf(gantt.chart.getSelection()[0]);
  if (focused) focusBar(focused);
}

function startChart(plan) {
  const { months, weekdays } = plan.calendar;
  const label = (time, scale) => (scale === "month" ? months[time.month()] : String(time.date()));
  gantt.bars = new vis.DataSet();
  gantt.chart = new vis.Timeline(one("#chart"), gantt.bars, {
    // The mill's clock is shown as it is, whatever zone the browser is in.
    moment: (time) => vis.moment(time).utc(),
    start: gantt.first - DAY_MS / 4, end: gantt.first + (innerWidth < 700 ? 7 : 21) * DAY_MS,
    min: gantt.first - 2 * DAY_MS, max: Date.parse(plan.last) + 2 * DAY_MS, zoomMin: 6 * DAY_MS,
    orientation: "top", showCurrentTime: false, groupOrder: "order", zoomKey: "ctrlKey",
    margin: { item: { horizontal: -1, vertical: 6 }, axis: 4 },
    editable: { updateTime: true, updateGroup: true },
    // With a finger, a drag scrolls the chart until a visit has been chosen with a tap.
    itemsAlwaysDraggable: matchMedia("(hover: hover)").matches,
    snap: (time) => dayOf(+new Date(time) + DAY_MS / 2),
    format: {
      minorLabels: (time, scale) => (scale === "weekday" ? `${weekdays[(time.day() + 6) % 7]} ${time.date()}` : label(time, scale)),
      majorLabels: (time, scale) => (scale === "month" ? String(time.year()) : `${months[time.month()]} ${time.year()}`),
    },
    // Both templates give elements, so that no name is ever read as HTML.
    groupTemplate: (front) => Object.assign(document.createElement("b"), { textContent: front?.id }),
    template: (bar) => {
      const button = Object.assign(document.createElement("button"), { type: "button", title: bar.about, ariaLabel: bar.about });
      button.append(Object.assign(document.createElement("b"), { textContent: bar.block }), bar.farm ?? "");
      button.dataset.visit = bar.id;
      return button;
    },
    onMoving: (bar, allow) => allow(+new Date(bar.start) >= gantt.first ? bar : null),
    onMove: (bar, allow) => (allow(bar), sendMove(bar)),
  });
  gantt.chart.on("select", ({ items: [id] }) => tellOf(id));
  gantt.chart.on("doubleClick", ({ item }) => item && openDialog(`/visits/${item}`));
}

function tellOf(id) {
  one("#chosen").textContent = (id && gantt.bars.get(id)?.about) || "";
}

function focusBar(id) {
  gantt.chart.setSelection(id);
  gantt.chart.redraw();
  requestAnimationFrame(() => barButton(id)?.focus({ preventScroll: true }));
}

function bringIntoView({ id, start }) {
  const view = gantt.chart.getWindow();
  const time = new Date(start);
  if (time < view.start || time > view.end - DAY_MS) gantt.chart.moveTo(time, { animation: false });
  return id;
}

async function sendMove({ id, group, start }) {
  gantt.held = null;
  const sent = await ask("/move", { visit: id, front: group, day: dayOf(start).toISOString().slice(0, 10) });
  await (sent ? refresh() : showTimeline());
}

// The arrow keys carry a visit, Enter puts it down, and Escape puts it back.
document.addEventListener("keydown", (event) => {
  // A carried visit has no focus while it is redrawn, and a key pressed meanwhile is still meant for it.
  const id = event.target === document.body && one("#chart").offsetParent ? gantt.held : event.target.dataset.visit;
  const bar = id && gantt.bars.get(id);
  const [days, rows] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ?? [];
  if (!bar || (days === undefined && !["Enter", "Escape"].includes(event.key))) return;
  event.preventDefault();
  if (event.key === "Escape") return showTimeline();
  if (event.key === "Enter") return gantt.held === bar.id ? sendMove(bar) : openDialog(`/visits/${bar.id}`);
  const start = Math.max(gantt.first, +dayOf(bar.start) + days * DAY_MS * (event.shiftKey ? 7 : 1));
  const group = gantt.fronts[gantt.fronts.indexOf(bar.group) + rows] ?? bar.group;
  const end = start + (new Date(bar.end) - new Date(bar.start));
  gantt.held = bar.id;
  gantt.bars.update({ id: bar.id, group, start: new Date(start), end: new Date(end), className: "moved" });
  const day = new Date(start);
  one("#chosen").textContent = `${bar.label} → ${group} · ${day.getUTCDate()} ${gantt.calendar.months[day.getUTCMonth()]}`;
  focusBar(bringIntoView({ id: bar.id, start }));
});

one("#chart").addEventListener("focusin", ({ target }) => {
  const { visit } = target.dataset;
  if (!visit || visit === gantt.held) return;
  // A visit that was being carried, and was not put down, goes back.
  if (gantt.held) showTimeline();
  gantt.chart.setSelection(visit);
  tellOf(visit);
});

one("#find-visit").addEventListener("keydown", ({ key, target }) => {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  if (key !== "Enter" || !gantt.bars) return;
  const hits = gantt.bars.get({ filter: (bar) => plain(bar.label).includes(plain(target.value.trim())), order: "start" });
  if (hits.length) focusBar(bringIntoView(hits[0]));
});

for (const button of document.querySelectorAll("[data-weeks]")) {
  button.onclick = () => {
    const start = +gantt.chart.getWindow().start;
    gantt.chart.setWindow(start, start + 7 * button.dataset.weeks * DAY_MS);
  };
}
