// Draws each figure when it can first be seen, at the width that it has.
const CONFIG = { locale: "report", displayModeBar: false, showTips: false };

function styled(layout, width) {
  const axis = { gridcolor: "#e9ede8", zeroline: false, ticklabelstandoff: 4, fixedrange: true };
  // Margins that fit themselves to the labels would have each chart drawn twice.
  const margin = { l: 68, r: 14, t: 6, b: 38, autoexpand: false, ...layout.margin };
  return {
    height: 230,
    font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: INK },
    hoverlabel: { bgcolor: "white", font: { color: INK }, align: "left" },
    // Legends are in the page, where they can wrap. With no dragging, a finger scrolls the page.
    showlegend: false,
    dragmode: false,
    ...layout,
    width,
    margin: { ...margin, l: Math.min(margin.l, 0.4 * width) },
    xaxis: { ...axis, tickangle: 0, nticks: Math.round(width / 90) + 1, ...layout.xaxis },
    yaxis: { ...axis, ...layout.yaxis },
  };
}

// Plotly writes a time with as few of its parts as it can.
function millis(time) {
  const [year, month, day, hour = 0, minute = 0] = time.match(/\d+/g);
  return Date.UTC(year, month - 1, day, hour, minute);
}

const daysAhead = (days) =>
  [0, Math.min(days, drawings.land.days)].map((day) => dateAt(day * DAY).toISOString().slice(0, 10));

// Plotly measures every label, shown or not, so a bar is named only while its name fits in view.
function barNames({ data: [bars], blocks }, range, width) {
  const [from, to] = range.map(millis);
  return blocks.map((block, i) => {
    const start = millis(bars.base[i]);
    const shown = Math.min(to, start + bars.x[i]) - Math.max(from, start);
    return (shown / (to - from)) * width > 7 * block.length + 8 ? block : "";
  });
}

function drawGantt(chart, figure) {
  const { xaxis } = figure.layout;
  const first = !chart.layout;
  xaxis.range ??= daysAhead(chart.clientWidth < 600 ? 14 : 42);
  figure.data[0].text = barNames(figure, xaxis.range, chart.clientWidth);
  Plotly.react(chart, figure.data, styled(figure.layout, chart.clientWidth), CONFIG);
  if (!first) return;
  const move = (range) => drawGantt(chart, figure, (xaxis.range = range));
  chart.on("plotly_relayout", () => move(chart.layout.xaxis.range));
  byId("gantt-controls").onclick = ({ target }) => target.dataset.days && move(daysAhead(target.dataset.days));
}

function drawChart(chart) {
  const figure = drawings.figures[chart.dataset.figure];
  if (chart.closest("details:not([open])") || chart.layout?.width === chart.clientWidth) return;
  if (figure.blocks) return drawGantt(chart, figure);
  const entries = figure.data.filter((trace) => trace.name).map(({ name, line, marker }) =>
    legendEntry(name, (line ?? marker).color, line ? `line ${line.dash ?? ""}` : ""));
  chart.previousElementSibling.replaceChildren(...entries);
  Plotly.react(chart, figure.data, styled(figure.layout, chart.clientWidth), CONFIG);
}

const drawCharts = () => window.Plotly && document.querySelectorAll(".chart").forEach(drawChart);

async function startCharts() {
  Plotly.register({
    moduleType: "locale",
    name: "report",
    format: {
      shortMonths: calendar.months,
      decimal: calendar.decimal,
      thousands: calendar.thousands,
      dayMonth: "%-d %b",
      dayMonthYear: "%-d %b %Y",
    },
  });
  for (const chart of document.querySelectorAll(".chart")) {
    // One to a turn, so that the page answers while it loads.
    await new Promise((resume) => setTimeout(resume));
    drawChart(chart);
  }
  document.addEventListener("toggle", drawCharts, true);
  addEventListener("resize", drawCharts);
  document.body.dataset.drawn = "true";
}
