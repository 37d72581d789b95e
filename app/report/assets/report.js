// Draws the figures, one to a frame, so that the page stays responsive while it loads.
const drawings = JSON.parse(document.getElementById("drawings").textContent);
const calendar = drawings.calendar;

Plotly.register({
  moduleType: "locale",
  name: "report",
  format: {
    shortMonths: calendar.months,
    shortDays: [calendar.weekdays[6], ...calendar.weekdays.slice(0, 6)],
    decimal: calendar.decimal,
    thousands: calendar.thousands,
    dayMonth: "%-d %b",
    dayMonthYear: "%-d %b %Y",
  },
});

const CONFIG = {
  locale: "report",
  responsive: true,
  displaylogo: false,
  showTips: false,
  modeBarButtons: [["zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
};

function styled(layout) {
  const axis = { gridcolor: "#e9ede8", zeroline: false, ticklabelstandoff: 4 };
  return {
    height: 290,
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#24302a" },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { bgcolor: "white", font: { color: "#24302a" }, align: "left" },
    dragmode: "pan",
    ...layout,
    // Margins that fit themselves to the labels would have each chart drawn twice.
    margin: { l: 80, r: 16, t: 28, b: 42, autoexpand: false, ...layout.margin },
    xaxis: { ...axis, ...layout.xaxis },
    yaxis: { ...axis, fixedrange: true, ...layout.yaxis },
  };
}

// Plotly writes a time with as few of its parts as it can.
function millis(time) {
  const [year, month, day, hour = 0, minute = 0] = time.match(/\d+/g);
  return Date.UTC(year, month - 1, day, hour, minute);
}

// Plotly measures every label, shown or not, so a bar is named only while its name fits in view.
async function drawGantt(figure) {
  const chart = document.getElementById("gantt-chart");
  const bars = figure.data[0];
  const names = (range) => {
    const [from, to] = range.map(millis);
    return figure.blocks.map((block, i) => {
      const start = millis(bars.base[i]);
      const shown = Math.min(to, start + bars.x[i]) - Math.max(from, start);
      return (shown / (to - from)) * chart.clientWidth > 7 * block.length + 8 ? block : "";
    });
  };
  bars.text = names(figure.layout.xaxis.range);
  await Plotly.newPlot(chart, [bars], styled(figure.layout), CONFIG);
  chart.on("plotly_relayout", () => Plotly.restyle(chart, { text: [names(chart.layout.xaxis.range)] }));
  document.getElementById("gantt-controls").addEventListener("click", (event) => {
    const days = Math.min(event.target.dataset.days, drawings.map.days);
    const day = (n) => new Date(millis(drawings.map.start) + n * DAY_MS).toISOString().slice(0, 10);
    if (days) Plotly.relayout(chart, { "xaxis.range": [day(0), day(days)] });
  });
}

async function drawAll() {
  const breathe = () => new Promise((resume) => setTimeout(resume));
  await breathe();
  if (drawings.map) await drawMap(drawings.map, calendar, styled, CONFIG);
  for (const [name, figure] of Object.entries(drawings.figures)) {
    await breathe();
    if (name === "gantt") await drawGantt(figure);
    else await Plotly.newPlot(`${name}-chart`, figure.data, styled(figure.layout), CONFIG);
  }
  document.body.dataset.drawn = "true";
}

drawAll();
