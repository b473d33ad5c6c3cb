// A scatter plot in SVG. Text is only ever set as text.

function svgNode(parent, tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  if (text !== undefined) node.textContent = text;
  parent.append(node);
  return node;
}

// As `labels.number` in Python.
function format(value, metric) {
  if (value === null) return "\u2013";
  if (metric.share) return Number((100 * value).toPrecision(3)) + "%";
  if (Math.abs(value) >= 1e12) return value.toExponential(2);
  return Math.abs(value) >= 999.5 ? Math.round(value).toLocaleString("en") : String(Number(value.toPrecision(3)));
}

function axisOf(values, count, start, end) {
  const low = Math.min(...values), high = Math.max(...values);
  const span = high - low > 1e-4 * Math.abs(high) ? high - low : Math.abs(high) || 1;
  const power = 10 ** Math.floor(Math.log10(span / count));
  const step = power * [1, 2, 5, 10].find((size) => size * power * count >= span * 0.999);
  const first = Math.floor(low / step), last = Math.max(Math.ceil(high / step), first + 1);
  return {
    ticks: Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step),
    at: (value) => start + ((value / step - first) / (last - first)) * (end - start),
  };
}

function tickText(value, metric) {
  const shown = Number((metric.share ? 100 * value : value).toPrecision(8));
  if (Math.abs(shown) >= 1e15) return shown.toExponential(1);
  const options = { notation: Math.abs(shown) >= 1e4 ? "compact" : "standard", maximumSignificantDigits: 6 };
  return shown.toLocaleString("en", options) + (metric.share ? "%" : "");
}

function paretoFront(points, across, up) {
  const sorted = [...points].sort((a, b) => (b.x - a.x) * across.better || (b.y - a.y) * up.better);
  let best = -Infinity;
  return sorted.filter((point) => point.y * up.better > best && ((best = point.y * up.better), true));
}

// Points have x, y, colour, remains and label.
function drawScatter(box, tooltip, points, across, up) {
  box.querySelector("svg")?.remove();
  tooltip.hidden = true;
  if (!points.length) return;
  const width = Math.max(box.clientWidth, 280), height = Math.min(420, width), left = 68, bottom = height - 44;
  const svg = svgNode(box, "svg", { width, height, role: "img", "aria-label": `${up.title} against ${across.title}` });
  const x = axisOf(points.map((p) => p.x), width < 500 ? 3 : 8, left, width - 24);
  const y = axisOf(points.map((p) => p.y), 6, bottom, 12);
  for (const tick of x.ticks) {
    svgNode(svg, "line", { class: "grid", x1: x.at(tick), x2: x.at(tick), y1: 12, y2: bottom });
    svgNode(svg, "text", { x: x.at(tick), y: bottom + 18, "text-anchor": "middle" }, tickText(tick, across));
  }
  for (const tick of y.ticks) {
    svgNode(svg, "line", { class: "grid", x1: left, x2: width - 24, y1: y.at(tick), y2: y.at(tick) });
    svgNode(svg, "text", { x: left - 8, y: y.at(tick) + 4, "text-anchor": "end" }, tickText(tick, up));
  }
  const title = (metric) => `${metric.title} (${metric.unit})`;
  svgNode(svg, "text", { id: "x-title", x: (left + width - 24) / 2, y: height - 6, "text-anchor": "middle" }, title(across));
  svgNode(svg, "text", { id: "y-title", transform: `translate(13 ${bottom / 2}) rotate(-90)`, "text-anchor": "middle" }, title(up));
  if (across.better && up.better) {
    const line = paretoFront(points, across, up).map((p) => `${x.at(p.x)},${y.at(p.y)}`).join(" ");
    svgNode(svg, "polyline", { points: line, fill: "none", stroke: "#666666" });
  }
  for (const point of [...points].sort((a, b) => a.remains - b.remains)) {
    const [cx, cy] = [x.at(point.x), y.at(point.y)];
    const dot = svgNode(svg, "circle", {
      cx, cy, r: points.length > 100 ? 3 : 6, class: point.remains ? "in" : "out",
      fill: point.remains ? point.colour : "#ffffff", stroke: point.colour, opacity: point.remains ? 0.85 : 0.5,
    });
    const show = () => {
      tooltip.textContent = `${point.label}\n${up.title}: ${format(point.y, up)}\n${across.title}: ${format(point.x, across)}`;
      tooltip.hidden = false;
      tooltip.style.left = Math.max(0, Math.min(cx + 10, width - tooltip.offsetWidth)) + "px";
      tooltip.style.top = (cy > height / 2 ? cy - tooltip.offsetHeight - 10 : cy + 12) + "px";
    };
    dot.addEventListener("pointerenter", show);
    dot.addEventListener("click", show);
    dot.addEventListener("pointerleave", () => (tooltip.hidden = true));
  }
}
