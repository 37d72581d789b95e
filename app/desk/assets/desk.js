// The tabs, and the loop that keeps every open tab in step with the desk.
const frame = one("iframe");
let known = {};
let timer;
let asked = 0;

const tabName = () => (one(`nav a[href="${CSS.escape(location.hash)}"]`) ? location.hash.slice(1) : "plan");

async function showTab() {
  const name = tabName();
  for (const section of document.querySelectorAll("[data-tab]")) section.hidden = section.dataset.tab !== name;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  if (name === "plan") return showReport();
  if (name === "timeline") return showTimeline();
  const response = await ask(`/${name}`);
  if (response) one(`[data-tab="${name}"]`).innerHTML = await response.text();
}

// The report is loaded only while it can be seen, since its map and charts measure the page.
function showReport() {
  [frame.hidden, one(".empty").hidden] = [!known.run, Boolean(known.run)];
  if (!known.run || frame.dataset.run === known.run) return;
  frame.dataset.run = known.run;
  delete frame.dataset.ready;
  frame.contentWindow.location.replace(`/runs/${known.run}/report.html`);
}

// On a phone the draft is folded away at the foot of the screen.
function showDraft(open = true) {
  one("#fold").ariaExpanded = open;
}

async function refresh() {
  clearTimeout(timer);
  const turn = ++asked;
  const state = await (await ask("/state"))?.json();
  if (turn !== asked) return;
  timer = setTimeout(refresh, state?.busy ? 400 : document.hidden ? 15000 : 2500);
  if (!state) return;
  if (one("#toast").textContent === document.body.dataset.offline) toast("");
  const before = known;
  known = state;
  // A desk that has been restarted has a new token.
  document.body.dataset.token = state.token;
  if (state.panel !== before.panel) showPanel(state.panel);
  one("#fold .count").textContent = state.drafted;
  one('nav a[href="#nights"]').classList.toggle("alarm", state.alarm);
  if (state.stamp !== before.stamp) await showTab();
}

// A click is lost if its button is replaced while the mouse is down, so unchanged parts are kept.
function redraw(parent, fresh) {
  const [before, after] = [[...parent.children], [...fresh.children]];
  for (const gone of before.slice(after.length)) gone.remove();
  after.forEach((part, n) => {
    if (!before[n]) parent.append(part);
    else if (part.matches("footer") && before[n].matches("footer")) redraw(before[n], part);
    else if (!part.isEqualNode(before[n])) before[n].replaceWith(part);
  });
}

// Someone who works from the keyboard keeps their place at the panel's main button.
function showPanel(html) {
  const focused = one("#draft footer")?.contains(document.activeElement);
  const [scrolled, previewed] = [one("#draft .scrolls")?.scrollTop ?? 0, one("#preview")];
  redraw(one("#draft"), Object.assign(document.createElement("div"), { innerHTML: html }));
  // A notice stands at the top of the panel, where it has to be seen.
  if (!one("#draft .scrolls > .notice")) one("#draft .scrolls").scrollTop = scrolled;
  // A long draft would hide a new preview, or the item that has to be mended.
  if (!previewed && one("#preview")) (one("#items li:has(.fault)") ?? one("#preview")).scrollIntoView({ block: "nearest" });
  const footer = Object.assign(one("#draft footer"), { tabIndex: -1 });
  if (focused && !footer.contains(document.activeElement)) footer.focus();
}

document.addEventListener("click", async ({ target, detail }) => {
  const button = target.closest("[data-open], [data-post]");
  // The second half of a double click could land on the button that has taken the first one's place.
  if (!button || detail > 1) return;
  const { open, post, confirm: question } = button.dataset;
  if (open) return openDialog(open);
  if (question && !confirm(question)) return;
  button.ariaBusy = true;
  if (await ask(post, {})) showDraft();
  button.ariaBusy = null;
  refresh();
});
one("#fold").onclick = ({ currentTarget }) => showDraft(currentTarget.ariaExpanded !== "true");
frame.addEventListener("load", () => frame.dataset.run && actOnReport(frame));
addEventListener("hashchange", () => (showDraft(false), showTab()));
document.addEventListener("visibilitychange", refresh);
refresh();
