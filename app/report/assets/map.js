// The map of fields. Fields of one colour share a trace, which keeps thousands of them quick.
const DAY_MS = 86400000;
const RAMP = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [240, 215, 30]];
const UNPLANNED = { later: "#d3e4c0", standover: "#3b3b3b", cut: "#d9c9a8", "left out": "#c9c9c9" };

function rampColour(share) {
  const place = share * (RAMP.length - 1);
  const low = Math.min(Math.floor(place), RAMP.length - 2);
  const mix = RAMP[low].map((part, i) => part + (RAMP[low + 1][i] - part) * (place - low));
  return `rgb(${mix.map(Math.round)})`;
}

function drawMap(map, calendar, styled, config) {
  const { fields, fronts, names } = map;
  const form = document.getElementById("map-controls");
  const controls = form.elements;
  const dateOf = (day) => new Date(Date.parse(map.start) + day * DAY_MS);
  const monthName = (date) => `${calendar.months[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
  const monthOfDay = Array.from({ length: map.days + 1 }, (_, day) => monthName(dateOf(day)));
  const months = [...new Set(monthOfDay.slice(0, -1))];

  // The style sheet strokes the one filled path; Plotly's own lines take a path for each ring.
  const area = (name, colour) => ({
    name, x: [], y: [], mode: "none", fill: "toself", fillcolor: colour, hoverinfo: "skip",
    line: { simplify: false },
  });

  function areas(day, only) {
    const byDate = controls.colour.value === "date";
    const planned = byDate
      ? months.map((name, i) => area(name, rampColour(i / Math.max(1, months.length - 1))))
      : fronts.map((front) => area(front.name, front.colour));
    const rest = Object.fromEntries(
      Object.entries(UNPLANNED).map(([state, colour]) => [state, area(names[state], colour)]),
    );
    fields.rings.forEach((rings, i) => {
      const front = fields.front[i];
      let trace = rest[fields.status[i]] ?? rest.later;
      if (front !== null && fields.day[i] <= day && (only === null || only === front)) {
        trace = planned[byDate ? months.indexOf(monthOfDay[fields.day[i]]) : front] ?? trace;
      }
      for (const ring of rings) {
        for (let k = 0; k < ring.length; k += 2) {
          trace.x.push(ring[k] / 1000);
          trace.y.push(ring[k + 1] / 1000);
        }
        trace.x.push(null);
        trace.y.push(null);
      }
    });
    return [...planned, ...Object.values(rest)].filter((trace) => trace.x.length);
  }

  // The last four weeks of a route stand out; a whole season of them would hide the fields.
  function route(front, day, alone) {
    const stops = front.day.filter((arrival) => arrival <= day).length;
    const recent = alone ? 0 : Math.max(0, front.day.filter((d) => d <= day - 28).length - 1);
    const colour = controls.colour.value === "date" ? "#24302a" : front.colour;
    const part = (from, to) => ({
      x: km(front.x.slice(from, to)), y: km(front.y.slice(from, to)),
      showlegend: false, hoverinfo: "skip",
    });
    const lines = [
      { ...part(0, recent + 1), mode: "lines", opacity: 0.25, line: { color: colour, width: 1 } },
      {
        ...part(recent, stops), mode: "lines+markers", line: { color: colour, width: 1.5 },
        marker: {
          symbol: "arrow", angleref: "previous", size: 11, color: colour,
          line: { color: "white", width: 0.8 },
        },
      },
    ];
    const here = {
      ...part(stops - 1, stops), mode: "markers+text", text: `<b>${front.name}</b>`,
      textposition: "top center", textfont: { size: 13, shadow: "auto" },
      marker: { size: 13, color: front.colour, line: { color: "white", width: 2 } },
    };
    return stops ? [...(controls.routes.checked ? lines : []), here] : [];
  }

  const km = (metres) => metres.map((m) => m / 1000);
  const labels = {
    x: km(fields.x), y: km(fields.y), hovertext: fields.label, hoverinfo: "text",
    mode: "markers", marker: { size: 6, opacity: 0, maxdisplayed: 1 }, showlegend: false,
  };
  const mill = {
    x: [0], y: [0], name: names.mill, mode: "markers", hoverinfo: "name",
    marker: { symbol: "star", size: 18, color: "#24302a", line: { color: "white", width: 1 } },
  };

  // A misplaced field is left out, and must not shrink the rest to a dot.
  function extent(metres) {
    const used = metres.filter((_, i) => fields.status[i] !== "left out");
    const [low, high] = [Math.min, Math.max].map((pick) => used.reduce((a, b) => pick(a, b), 0));
    const margin = 600 + (high - low) / 40;
    return km([low - margin, high + margin]);
  }
  const layout = styled({
    height: 660,
    margin: { l: 62, r: 200, t: 6, b: 24 },
    plot_bgcolor: "#fafbf7",
    hovermode: "closest",
    legend: { x: 1.005, y: 0.95, itemclick: false, itemdoubleclick: false, traceorder: "normal" },
    xaxis: { range: extent(fields.x), ticksuffix: " km" },
    yaxis: { range: extent(fields.y), ticksuffix: " km", scaleanchor: "x", fixedrange: false },
  });

  function draw() {
    const day = Number(controls.day.value);
    const only = controls.front.value === "" ? null : Number(controls.front.value);
    const shown = only === null ? fronts : [fronts[only]];
    controls.shown.value = `${dateOf(day).getUTCDate()} ${monthOfDay[day]}`;
    const routes = shown.flatMap((front) => route(front, day, only !== null));
    return Plotly.react("map-chart", [...areas(day, only), labels, mill, ...routes], layout, config);
  }

  let playing = false;
  async function play() {
    playing = !playing;
    controls.play.textContent = (playing ? "■" : "▶") + controls.play.textContent.slice(1);
    if (playing && controls.day.value === controls.day.max) controls.day.value = 0;
    while (playing) {
      await draw();
      if (controls.day.value === controls.day.max) return play();
      await new Promise((resume) => setTimeout(resume, 120));
      if (playing) controls.day.value = Number(controls.day.value) + 2;
    }
  }
  form.addEventListener("input", draw);
  controls.play.addEventListener("click", play);
  return draw();
}
