// Makes the report a place to act. The report's own file is shown unchanged, in a frame.
const REPORT_STYLE = `
  .board td[data-date], .board th[data-date] { cursor: pointer; }
  .board td[data-date]:hover, .board th[data-date]:hover, .board .stop:hover, .board [data-field]:hover {
    outline: 2px solid #2f7d46; outline-offset: -1px; border-radius: 3px;
  }
  button.desk-act { display: block; margin: 6px 0; border-color: #2f7d46; background: #2f7d46; color: white; font-weight: 600; }
  @media print { button.desk-act { display: none; } }`;

function openMenu(about) {
  const given = Object.entries(about).filter(([, value]) => value);
  openDialog(`/menu?${new URLSearchParams(given)}`);
}

// The report names a farm by its name and its id, with a dot between them.
const aboutThing = ({ kind, name }) => ({ [kind]: kind === "farm" ? name.split(" · ").at(-1) : name });

function actOnReport(frame) {
  const report = frame.contentDocument;
  const make = (tag, properties) => Object.assign(report.createElement(tag), properties);
  const button = (thing) => make("button", {
    type: "button", className: "desk-act", textContent: `+ ${frame.dataset.act}`,
    onclick: () => openMenu(aboutThing(thing)),
  });
  report.head.append(make("style", { textContent: REPORT_STYLE }));

  report.addEventListener("click", ({ target }) => {
    if (!target.closest(".board") || target.closest("a, button")) return;
    const near = (name) => target.closest(`[data-${name}]`)?.dataset[name];
    const about = { field: near("field"), block: near("block"), front: near("front"), day: near("date") };
    if (about.day || about.front) openMenu(about);
  });

  // The panel beside the map and a field's card on it are drawn anew for each thing that is chosen.
  const addButtons = () => {
    const panel = one("#answer:not([hidden])", report);
    if (panel && !one(".desk-act", panel)) one("h3", panel)?.after(button({ ...panel.dataset }));
    for (const card of report.querySelectorAll(".leaflet-popup-content > div")) {
      const field = one("a[data-kind=field]", card);
      if (field && !one(".desk-act", card)) card.append(button({ ...field.dataset }));
    }
  };
  for (const part of report.querySelectorAll("#answer, .leaflet-popup-pane")) {
    new MutationObserver(addButtons).observe(part, { childList: true, subtree: true });
  }
  frame.dataset.ready = "";
}
