// The report's controls. The page is whole without them.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const metricOf = (name) => data.metrics.find((metric) => metric.name === name);
const chosenView = () => Number(byId("scenario")?.value ?? 0);
let movedLimit = null; // {metric, bound}, while the reader's limit stands in for the study's

function showScenario() {
  for (const block of document.querySelectorAll("[data-view]")) {
    block.hidden = Number(block.dataset.view) !== chosenView();
  }
  for (const figure of document.querySelectorAll("[data-views]")) figure.hidden = !figure.dataset.views.includes(` ${chosenView()} `);
  // A scenario without a figure of its own is shown the first, whose caption names its scenario.
  const figures = [...document.querySelectorAll("figure[data-scenario]")], name = data.views[chosenView()].name;
  for (const figure of figures) {
    const drawn = figures.filter((other) => other.dataset.kind === figure.dataset.kind).map((other) => other.dataset.scenario);
    figure.hidden = figure.dataset.scenario !== (drawn.includes(name) ? name : drawn[0]);
  }
  update();
}

function remains(view, i) {
  const replaced = (limit) => limit.metric === movedLimit?.metric && limit.side > 0;
  if (view.broken.some((limit) => limit.by[i] && !replaced(limit))) return false;
  const value = movedLimit && view.values[movedLimit.metric][i];
  return !movedLimit || (value !== null && value <= movedLimit.bound + 1e-9);
}

function update() {
  const view = data.views[chosenView()];
  const [across, up] = ["x-axis", "y-axis"].map((id) => metricOf(byId(id).value));
  const points = view.index.map((index, i) => ({
    i, index, rule: view.rule[i], x: view.values[across.name][i], y: view.values[up.name][i],
    colour: data.rules[view.rule[i]].colour, label: data.rules[view.rule[i]].name + view.parameters[i],
    remains: remains(view, i),
  }));
  drawScatter(byId("plot"), byId("tooltip"), points.filter((p) => p.x !== null && p.y !== null), across, up);
  listRemaining(view, points);
  const kept = new Set(points.filter((p) => p.remains).map((p) => p.index));
  for (const row of document.querySelectorAll(`#decision [data-view="${chosenView()}"] tbody tr`)) {
    row.classList.toggle("out", !kept.has(Number(row.dataset.index)));
  }
  embolden(document.querySelector(`#decision [data-view="${chosenView()}"] table`));
}

// Under the reader's own limit, the best of the rows that remain; under the study's, as written.
function embolden(table) {
  for (const heading of table.querySelectorAll("th[data-metric]")) {
    const cells = [...table.tBodies[0].rows].map((row) => row.cells[heading.cellIndex]);
    const left = cells.filter((cell) => !cell.parentNode.classList.contains("out") && cell.dataset.value !== "");
    const score = (cell) => cell.dataset.value * heading.dataset.better, best = Math.max(...left.map(score));
    const top = left.filter((cell) => score(cell) === best);
    for (const cell of cells) {
      cell.wasTop ??= cell.classList.contains("top");
      cell.classList.toggle("top", movedLimit ? top.length < left.length && top.includes(cell) : cell.wasTop);
    }
  }
}

function listRemaining(view, points) {
  const objective = metricOf(data.objective), values = view.values[data.objective];
  const score = (point) => values[point.i] * (objective.better || 1);
  const items = data.rules.flatMap((rule, index) => {
    const own = points.filter((p) => p.rule === index), left = own.filter((p) => p.remains);
    if (!own.length) return [];
    const item = document.createElement("li"), swatch = document.createElement("i");
    let text = `${rule.name}: ruled out.`;
    if (left.length) {
      const best = left.reduce((a, b) => (score(b) > score(a) ? b : a));
      const which = own.length > 1 ? `${left.length} of the ${own.length} variants shown remain. The best${view.parameters[best.i]} has` : "remains, with";
      text = `${rule.name}: ${which} ${objective.title} ${format(values[best.i], objective)}.`;
    }
    swatch.style.background = rule.colour;
    item.className = left.length ? "in" : "out";
    item.append(swatch, text);
    return [item];
  });
  byId("remaining").replaceChildren(...items);
}

function resetLimit() {
  const bound = data.limits[byId("risk-metric").value];
  movedLimit = null;
  byId("risk-limit").value = 100 * (bound ?? 1);
  byId("risk-value").textContent = bound === undefined ? "no limit" : format(bound, { share: true });
  update();
}

function moveLimit() {
  movedLimit = { metric: byId("risk-metric").value, bound: byId("risk-limit").value / 100 };
  byId("risk-value").textContent = format(movedLimit.bound, { share: true });
  update();
}

// The first click puts the best on top, and the next reverses that.
function sortBy(heading) {
  const body = heading.closest("table").tBodies[0], column = heading.cellIndex;
  const before = heading.getAttribute("aria-sort");
  const rising = before ? before === "descending" : !column || Number(heading.dataset.better) < 0;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
  const gap = (a, b) => (column ? a.dataset.value - b.dataset.value : a.textContent.localeCompare(b.textContent, "en", { numeric: true }));
  body.append(...[...body.rows].sort((a, b) => (rising ? 1 : -1) * gap(a.cells[column], b.cells[column])));
}

document.body.classList.add("live");
byId("y-axis").value = data.objective;
byId("x-axis").value = byId("risk-metric")?.value ?? data.metrics.at(-1).name;
byId("scenario")?.addEventListener("change", showScenario);
byId("risk-metric")?.addEventListener("change", resetLimit);
byId("risk-reset")?.addEventListener("click", resetLimit);
byId("risk-limit")?.addEventListener("input", moveLimit);
for (const id of ["x-axis", "y-axis"]) byId(id).addEventListener("change", update);
byId("all-metrics").addEventListener("change", (event) => document.body.classList.toggle("all-metrics", event.target.checked));
for (const heading of document.querySelectorAll(".decision thead th")) heading.addEventListener("click", () => sortBy(heading));
window.addEventListener("resize", update);

// Paper is under the study's own limits, with nothing folded.
window.addEventListener("beforeprint", () => {
  if (byId("risk-metric")) resetLimit();
  for (const fold of document.querySelectorAll("details")) fold.open = true;
});

showScenario();
if (byId("risk-metric")) resetLimit();
