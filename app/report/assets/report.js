// Draws the figures, one to a frame, so that the page stays responsive while it loads.
const drawings = JSON.parse(document.getElementById("drawings").textContent);
const calendar = drawings.calendar;

Plotly.register({
  moduleType: "locale",
  name: "report",
  dictionary: calendar.tools,
  format: {
    shortMonths: calendar.months,
    shortDays: [calendar.weekdays[6], ...calendar.weekdays.slice(0, 6)],
    decimal: calendar.separators[0],
    thousands: calendar.separators[1],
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
  const axis = { gridcolor: "#e9ede8", zeroline: false, automargin: true, ticklabelstandoff: 4 };
  return {
    height: 290,
    margin: { l: 10, r: 10, t: 26, b: 10 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#24302a" },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { bgcolor: "white", font: { color: "#24302a" }, align: "left" },
    dragmode: "pan",
    ...layout,
    xaxis: { ...axis, ...layout.xaxis },
    yaxis: { ...axis, fixedrange: true, ...layout.yaxis },
  };
}

// Plotly measures every label, shown or not, so a bar is named only while its name fits in view.
function wireGantt(chart, figure) {
  const bars = figure.data[0];
  // Plotly writes a time with as few of its parts as it can.
  const millis = (time) => {
    const [year, month, day, hour = 0, minute = 0] = time.match(/\d+/g);
    return Date.UTC(year, month - 1, day, hour, minute);
  };
  const name = () => {
    const [from, to] = chart.layout.xaxis.range.map(millis);
    const pixelsPerMs = chart.clientWidth / (to - from);
    const text = figure.blocks.map((block, i) => {
      const start = millis(bars.base[i]);
      const shown = Math.min(to, start + bars.x[i]) - Math.max(from, start);
      return shown * pixelsPerMs > 7 * block.length + 6 ? block : "";
    });
    const style = { textposition: "inside", insidetextanchor: "middle", textangle: 0 };
    return Plotly.restyle(chart, { text: [text], ...style, insidetextfont: { color: "white" } });
  };
  chart.on("plotly_relayout", name);
  document.getElementById("gantt-controls").addEventListener("click", (event) => {
    const days = Math.min(event.target.dataset.days, drawings.map.days);
    const start = Date.parse(drawings.map.start);
    const range = [start, start + days * DAY_MS].map((ms) => new Date(ms).toISOString().slice(0, 10));
    if (days) Plotly.relayout(chart, { "xaxis.range": range });
  });
  return name();
}

async function drawAll() {
  const breathe = () => new Promise((resume) => setTimeout(resume));
  await breathe();
  if (drawings.map) await drawMap(drawings.map, calendar, styled, CONFIG);
  for (const [name, figure] of Object.entries(drawings.figures)) {
    await breathe();
    const chart = await Plotly.newPlot(`${name}-chart`, figure.data, styled(figure.layout), CONFIG);
    if (name === "gantt") await wireGantt(chart, figure);
  }
  document.body.dataset.drawn = "true";
}

drawAll();
