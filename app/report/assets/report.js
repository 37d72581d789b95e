// Joins the parts of the page, and lays it out for paper.
function warnIfStale() {
  const [start, after, end] = ["start", "after", "end"].map((name) => Date.parse(drawings.stale[name]));
  const now = Date.now();
  const age = { count: Math.floor((now - start) / (DAY * 60000)), date: dayName(0) };
  byId("stale").textContent = now < end ? say("report.stale", age) : say("report.season_over");
  byId("stale").hidden = now <= after;
}

function startPlan() {
  const land = readLand(drawings.land);
  const fieldMap = new FieldMap(land);
  const panel = byId("answer");

  function display(thing) {
    panel.hidden = !thing;
    Object.assign(panel.dataset, { kind: thing?.kind ?? "", name: thing?.name ?? "" });
    panel.replaceChildren(...(thing ? answer(thing, land, () => show()) : []));
    panel.scrollTop = 0;
    fieldMap.choose(thing);
    document.dispatchEvent(new CustomEvent("canefront:shown", { detail: thing }));
  }

  // Each jump is a step in the browser's history, so that Back returns to where the reader was.
  function show(thing) {
    if (thing) history.pushState({ kind: thing.kind, name: thing.name }, "");
    else history.replaceState(null, "");
    display(thing);
    byId("map").scrollIntoView();
  }

  addEventListener("popstate", ({ state }) => display(land.things[state?.kind]?.get(state.name)));
  startSearch(land, show);
  fieldMap.controls.front.oninput = ({ target }) => show(land.things.front.get(target.value));
  // Before Leaflet, which keeps the clicks in its popups to itself.
  document.addEventListener("click", (event) => {
    const { kind, name, day } = event.target.closest("a, .days button")?.dataset ?? {};
    if (kind) event.preventDefault(), show(land.things[kind].get(name));
    for (const part of day ? document.querySelectorAll("#fronts [data-day]") : []) {
      part.classList.toggle("chosen", part.dataset.day === day);
    }
  }, true);
  warnIfStale();
  // A page that is left open overnight goes stale too.
  setInterval(warnIfStale, 60000);
  return fieldMap;
}

const fieldMap = drawings.land && startPlan();
for (const list of document.querySelectorAll("details .list")) {
  // A phone has no room for columns, so there each cell carries its heading.
  const headings = [...list.querySelectorAll("th")].map((cell) => cell.textContent);
  for (const cell of list.querySelectorAll("td")) cell.dataset.heading = headings[cell.cellIndex];
  shorten(list);
}

// Charts and the map are drawn in pixels, so the page takes the paper's width before it prints.
let onScreen = null;
function layOut(onPaper) {
  if (onPaper === Boolean(onScreen)) return;
  const { map } = fieldMap ?? {};
  document.documentElement.classList.toggle("paper", onPaper);
  if (onPaper) {
    const shut = [...document.querySelectorAll("details.bad, #sugar, #costs, #warnings")].filter((fold) => !fold.open);
    onScreen = { shut, bounds: map?.getBounds(), centre: map?.getCenter(), zoom: map?.getZoom(), moved: fieldMap?.moved };
    map?.invalidateSize({ pan: false });
    if (onScreen.moved) map.fitBounds(onScreen.bounds, { animate: false });
    else fieldMap?.fit();
  } else {
    map?.invalidateSize({ pan: false }).setView(onScreen.centre, onScreen.zoom, { animate: false });
    // Putting the view back is not a move by the reader, which the next print would keep.
    if (fieldMap) fieldMap.moved = onScreen.moved;
  }
  for (const fold of onScreen.shut) fold.open = onPaper;
  if (!onPaper) onScreen = null;
  drawCharts();
}
addEventListener("beforeprint", () => layOut(true));
addEventListener("afterprint", () => layOut(false));
