// The map of fields, in metres from the mill. Leaflet draws it on a canvas, with no tiles.
const RAMP = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [240, 215, 30]];
const STATES = { cut: "#c9b58c", later: "#d3e4c0", standover: "#6f6f6f", "left out": "#d0d0d0" };
const NEWS = { fire: "#8a4b00", rain: "#1f65a6" };
const INK = "#24302a";
const WEEK = 7 * DAY;

function rampColour(share) {
  const place = share * (RAMP.length - 1);
  const low = Math.min(Math.floor(place), RAMP.length - 2);
  const mix = RAMP[low].map((part, i) => part + (RAMP[low + 1][i] - part) * (place - low));
  return `rgb(${mix.map(Math.round)})`;
}

function ringPoints(field, steps) {
  let { x, y } = field;
  const points = [];
  for (let i = 0; i < steps.length; i += 2) points.push([(y += steps[i + 1]), (x += steps[i])]);
  return points;
}

class FieldMap {
  constructor(land) {
    this.land = land;
    this.controls = byId("map-controls").elements;
    this.map = L.map("map-chart", {
      crs: L.CRS.Simple, preferCanvas: true, attributionControl: false, zoomControl: false,
      minZoom: -14, maxZoom: 0, zoomSnap: 0, zoomAnimation: false, scrollWheelZoom: false,
    });
    this.placed = land.fields.filter((field) => field.rings.length);
    for (const field of this.placed) {
      const rings = field.rings.map((steps) => ringPoints(field, steps));
      field.shape = Object.assign(L.polygon(rings, { fillOpacity: 1, smoothFactor: 0.5 }), { field });
    }
    // A misplaced field is left out, and must not shrink the rest to a dot.
    const used = this.placed.filter((field) => field.status !== "left out");
    this.home = this.boundsOf(used).extend([0, 0]);
    this.months = distinct(Array(land.days).keys(), (day) => monthName(day * DAY));
    this.fit();
    [this.routes, this.labels] = [L.layerGroup(), L.layerGroup()].map((one) => one.addTo(this.map));
    this.paint();
    this.addFields();
    this.addControls();
    this.draw();
  }

  addFields() {
    const shapes = L.featureGroup(this.placed.map((field) => field.shape)).addTo(this.map);
    const describe = (shape) => fieldCard(shape.field, this.land);
    shapes.bindPopup(describe, { maxWidth: 250 });
    if (matchMedia("(hover: hover)").matches) shapes.bindTooltip(describe, { sticky: true, opacity: 1 });
    shapes.on("popupopen", () => shapes.closeTooltip());
    this.mark([0, 0], element("span", { className: "mill" }, "★")).addTo(this.map);
  }

  addControls() {
    const { map, controls } = this;
    L.control.scale({ imperial: false }).addTo(map);
    L.control.zoom({ zoomInTitle: say("report.zoom_in"), zoomOutTitle: say("report.zoom_out") }).addTo(map);
    // The wheel scrolls the page until the map is clicked.
    map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
    map.on("moveend", () => this.label()).on("dragend zoomend", () => (this.moved = true));
    for (const control of [controls.colour, controls.day]) control.oninput = () => this.draw();
    controls.play.onclick = () => this.play();
  }

  play() {
    const { play, day } = this.controls;
    const step = () => {
      day.value = Number(day.value) + 1;
      this.draw();
      if (day.value === day.max) this.play();
    };
    if (!this.timer && day.value === day.max) day.value = 0;
    this.timer = this.timer ? clearInterval(this.timer) : setInterval(step, 150);
    play.textContent = this.timer ? "■" : "▶";
  }

  boundsOf(fields) {
    return fields.reduce((all, { shape }) => (shape ? all.extend(shape.getBounds()) : all), L.latLngBounds([]));
  }

  fit() {
    const chosen = this.boundsOf(this.chosen?.fields ?? []);
    const view = { padding: [24, 24], maxZoom: -2.5, animate: false };
    this.map.invalidateSize({ pan: false }).fitBounds(chosen.isValid() ? chosen : this.home, view);
    this.moved = false;
  }

  choose(thing) {
    this.chosen = thing;
    const { colour } = this.controls;
    // What is chosen shows for the whole season.
    colour.options[0].disabled = Boolean(thing);
    if (colour.value !== "month") colour.value = thing ? "front" : "week";
    this.controls.day.value = 0;
    this.controls.front.value = thing?.kind === "front" ? thing.name : "";
    this.map.closePopup();
    this.draw();
    this.fit();
  }

  draw() {
    this.paint();
    this.drawRoutes();
    this.label();
  }

  get span() {
    const start = this.controls.day.value * DAY;
    const ahead = this.controls.colour.value === "week" ? WEEK : Infinity;
    return { start, end: Math.min(start + ahead, this.land.days * DAY) };
  }

  // The field's entry in the legend, and its colour.
  stateOf(field, chosen, { start, end }) {
    const planned = field.spells.filter((spell) => !spell.done);
    const ours = planned.filter((spell) => this.chosen?.kind !== "front" || spell.front === this.chosen);
    const spell = chosen && ours.find((one) => one.end > start && one.start < end);
    if (spell && this.controls.colour.value === "month") {
      const month = monthName(Math.max(start, spell.start));
      return [month, rampColour(this.months.indexOf(month) / Math.max(1, this.months.length - 1))];
    }
    if (spell) return [spell.front.name, spell.front.colour];
    if (planned.at(-1)?.end > start) return [say("report.later"), STATES.later];
    const state = { planned: "cut", "partly planned": "standover" }[field.status] ?? field.status;
    return [this.land.terms[state], STATES[state]];
  }

  paint() {
    const { span } = this;
    const chosen = this.chosen && new Set(this.chosen.fields);
    const legend = new Map();
    const struck = new Map(this.news.flatMap(({ kind, fields }) => fields.map((field) => [field, kind])));
    for (const field of this.placed) {
      const [name, fillColor] = this.stateOf(field, !chosen || chosen.has(field), span);
      const marked = Boolean(chosen?.has(field)) && this.chosen.kind !== "front";
      legend.set(name, fillColor);
      const news = struck.get(field);
      if (field.state === name && field.marked === marked && field.struck === news) continue;
      Object.assign(field, { state: name, marked, struck: news });
      const bold = marked || news;
      field.shape.setStyle({ fillColor, color: NEWS[news] ?? INK, weight: bold ? 2 : 0.4, opacity: bold ? 1 : 0.4 });
    }
    const order = [...this.land.fronts.map((front) => front.name), ...this.months];
    const names = new Set([...order.filter((name) => legend.has(name)), ...legend.keys()]);
    const entries = [...names].map((name) => legendEntry(name, legend.get(name)));
    byId("map-legend").replaceChildren(...entries, element("span", {}, `★ ${say("report.mill")}`));
    // What stops every front has no place of its own, so it stands under the map.
    const everywhere = this.news.filter(({ fields, fronts }) => !fields.length && !fronts.length);
    byId("map-news").replaceChildren(...everywhere.map((event) => newsLine(event, this.land)));
    byId("shown").value = `${spanName(span)} ${dateAt(span.end - 1).getUTCFullYear()}`;
  }

  mark(point, html, zIndexOffset = 0) {
    const icon = L.divIcon({ html, className: "mark", iconSize: [0, 0] });
    return L.marker(point, { icon, interactive: false, keyboard: false, zIndexOffset });
  }

  // The news that touches the seven days from the date on the slider.
  get news() {
    const { start } = this.span;
    return this.land.news.filter((event) => event.end > start && event.start < start + WEEK);
  }

  labelNews() {
    for (const { kind, text, fields } of this.news) {
      const field = fields.find((one) => one.shape);
      if (!field) continue;
      const label = link({ ...field, title: this.land.terms[kind] });
      this.mark([field.y, field.x], Object.assign(label, { className: kind, title: text }), 2000).addTo(this.labels);
    }
  }

  // A chosen front's whole route, numbered; otherwise where each front is, and the week's moves.
  drawRoutes() {
    const { start } = this.span;
    const point = (fields) => [...fields].filter((f) => f.shape).map((f) => [f.y, f.x])[0];
    this.routes.clearLayers();
    this.places = [];
    for (const front of this.land.fronts) {
      const whole = front === this.chosen;
      if (this.chosen && !whole) continue;
      const now = front.route.findLast((stay) => stay.start < start + DAY);
      const working = front.spells.find((s) => !s.done && s.end > start && s.start < start + DAY);
      const here = point(working ? [working.field] : (now ?? front.stands ?? front.route[0])?.fields ?? []);
      const ahead = front.route.filter((stay) => stay.start > (working?.start ?? start) && stay.start < start + WEEK);
      const stops = (whole ? front.route : ahead).map((stay) => point(stay.fields));
      const line = { color: front.colour, weight: 2, opacity: 0.8, interactive: false };
      L.polyline([whole ? null : here, ...stops].filter(Boolean), line).addTo(this.routes);
      if (here) this.places.push([front, here]);
    }
  }

  // Fronts at one place stand one above the other.
  labelFronts() {
    const taken = [];
    for (const [front, place] of this.places ?? []) {
      const at = this.map.latLngToContainerPoint(place);
      const kinds = distinct(this.news, (event) => event.kind !== "fire" && event.fronts.includes(front.name) && event.kind);
      const title = [front.name, ...kinds.map((kind) => this.land.terms[kind])].join(" · ");
      const label = Object.assign(link({ ...front, title }), { className: "front" });
      label.style.background = front.colour;
      const half = 4.5 * title.length + 7;
      while (taken.some((box) => Math.abs(box.x - at.x) < box.half + half && Math.abs(box.y - at.y) < 22)) at.y -= 6;
      taken.push({ ...at, half });
      this.mark(this.map.containerPointToLatLng(at), label, 1000).addTo(this.labels);
    }
  }

  // Names whatever has room on the screen: a route's stops, then farms, then fields.
  label() {
    const { map } = this;
    const view = map.getBounds();
    const pixelsPerMetre = 2 ** map.getZoom();
    const taken = [];
    const add = (field, className, text) => {
      const { x, y } = map.latLngToContainerPoint([field.y, field.x]);
      const half = 3.6 * text.length + 5;
      if (taken.some((box) => Math.abs(box.x - x) < box.half + half && Math.abs(box.y - y) < 16)) return;
      taken.push({ x, y, half });
      this.mark([field.y, field.x], element("span", { className }, text)).addTo(this.labels);
    };
    const seen = (field) => field.shape && view.contains([field.y, field.x]);
    const across = (fields) => 100 * Math.sqrt(total(fields, (f) => f.area_ha)) * pixelsPerMetre;
    this.labels.clearLayers();
    this.labelFronts();
    this.labelNews();
    (this.chosen?.route ?? []).forEach((stay, i) => {
      const field = [...stay.fields].find((one) => one.shape);
      if (field && seen(field)) add(field, "stop-number", String(i + 1));
    });
    for (const farm of new Set([...distinct(this.chosen?.fields ?? [], (f) => f.farm), ...this.land.things.farm.values()])) {
      const fields = farm.fields.filter(seen);
      if (!fields.length || across(farm.fields) < 45) continue;
      const [x, y] = ["x", "y"].map((axis) => total(fields, (f) => f[axis]) / fields.length);
      const away = (field) => Math.hypot(field.x - x, field.y - y);
      add(fields.reduce((a, b) => (away(b) < away(a) ? b : a)), "farm", farm.label);
    }
    for (const field of this.placed) {
      if (seen(field) && across([field]) > 7 * field.name.length + 10) add(field, "field", field.name);
    }
  }
}
