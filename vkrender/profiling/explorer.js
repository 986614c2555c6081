// The frame picker of the HTML report. Names come from users, so they are only ever added as text nodes.
"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const timeline = byId("timeline");
const count = data.times.length;
const LEFT = 60, WIDTH = 894, TOP = 18, HEIGHT = 180, MOST_BARS = 300, FEWEST_FRAMES = 10;
const hitchesInOrder = [...data.hitches].sort((a, b) => a - b);
const medians = new Map();
let picked = data.hitches[0] ?? slowest(data.times, 0, count);
let first = 0, span = count, bars = [];

function clamp(value, low, high) {
  return Math.max(low, Math.min(high, value));
}

function slowest(times, start, end) {
  let found = start;
  for (let index = start; index < Math.min(end, times.length); index++) if (times[index] > times[found]) found = index;
  return found;
}

function median(values) {
  if (!medians.has(values)) {
    const sorted = Float64Array.from(values).sort();
    medians.set(values, (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2);
  }
  return medians.get(values);
}

function format(value, digits = 0) {
  return value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function shape(tag, attributes, text = "") {
  const made = document.createElementNS(timeline.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  timeline.append(made);
}

// Where frames outnumber the bars, each bar shows its slowest frame, so that no hitch is lost.
function drawTimeline() {
  const length = Math.min(span, MOST_BARS), width = WIDTH / length, bottom = TOP + HEIGHT;
  bars = Array.from({ length }, (_, bar) => {
    const [start, end] = [bar, bar + 1].map((edge) => first + Math.floor((edge * span) / length));
    const before = data.baseline?.[slowest(data.baseline, start, end)];
    return { start, end, before, index: slowest(data.times, start, end), x: LEFT + bar * width };
  });
  const highest = Math.max(0.004, ...bars.map((bar) => Math.max(data.times[bar.index], bar.before ?? 0)));
  const power = 10 ** Math.floor(Math.log10(highest / 4));
  const step = [1, 2, 5, 10, 20].find((factor) => factor * power >= highest / 4) * power;
  const ticks = Math.ceil(highest / step), scale = HEIGHT / (ticks * step);

  timeline.replaceChildren();
  for (let tick = 0; tick <= ticks; tick++) {
    const y = bottom - scale * step * tick;
    shape("line", { x1: LEFT, x2: LEFT + WIDTH, y1: y, y2: y });
    shape("text", { x: LEFT - 5, y: y + 4, "text-anchor": "end" }, `${+(step * tick).toPrecision(3)} ms`);
  }
  const outline = [], hitches = new Set(data.hitches);
  for (const { start, end, before, index, x } of bars) {
    if (start <= picked && picked < end) shape("rect", { class: "picked", x, y: 1, width, height: bottom + 2 });
    let y = bottom;
    for (const [, fill, times] of data.stages) {
      const height = scale * times[index];
      y -= height;
      if (height) shape("rect", { x: x + 0.05 * width, y, width: 0.9 * width, height, fill });
    }
    if (hitches.has(index)) shape("circle", { class: "hitch", cx: x + width / 2, cy: 8, r: 3.5 });
    if (before !== undefined) outline.push(x, bottom - scale * before, x + width, bottom - scale * before);
  }
  shape("polyline", { class: "baseline", points: outline.join(" ") });
  shape("text", { x: LEFT, y: bottom + 17 }, `frame ${format(data.numbers[first])}`);
  shape("text", { x: LEFT + WIDTH, y: bottom + 17, "text-anchor": "end" }, format(data.numbers[first + span - 1]));
}

function breakdown(title, columns, digits) {
  const row = (tag, ...cells) => element("tr", ...cells.map((cell) => element(tag, cell)));
  const rows = columns
    .filter(([, values]) => values[picked] || median(values))
    .map(([name, values]) => row("td", name, format(values[picked], digits), format(median(values), digits)));
  return rows.length ? [element("table", row("th", title, "this frame", "median"), ...rows)] : [];
}

function drawFrame() {
  const before = data.baseline?.[picked];
  const heading =
    `Frame ${format(data.numbers[picked])}: ${format(data.times[picked], 2)} ms, ` +
    `against a median of ${format(median(data.times), 2)} ms` +
    (before === undefined ? "" : ` and ${format(before, 2)} ms in the baseline`);
  const causes = data.causes[picked].map(([kind, ms, sentence]) =>
    element("p", element("b", `${kind} +${format(ms, 2)} ms`), " ", sentence),
  );
  const times = data.groups.flatMap(([title, columns]) => breakdown(title, columns, 3));
  const tables = element("div", ...times, ...breakdown("Counts", data.counts, 0));
  tables.className = "tables";
  byId("frame").replaceChildren(element("h3", heading), ...causes, tables);
  for (const button of hitchButtons) button.setAttribute("aria-current", +button.dataset.index === picked);
}

function pick(index) {
  picked = clamp(index, 0, count - 1);
  if (picked < first || picked >= first + span) first = clamp(picked - (span >> 1), 0, count - span);
  drawTimeline();
  drawFrame();
}

function zoom(factor) {
  span = clamp(Math.round(span * factor), Math.min(FEWEST_FRAMES, count), count);
  first = clamp(picked - (span >> 1), 0, count - span);
  drawTimeline();
}

const keys = new Map([
  ["arrowleft", () => pick(picked - 1)],
  ["arrowright", () => pick(picked + 1)],
  ["home", () => pick(0)],
  ["end", () => pick(count - 1)],
  ["+", () => zoom(1 / 3)],
  ["=", () => zoom(1 / 3)],
  ["-", () => zoom(3)],
  ["h", () => pick(hitchesInOrder.find((index) => index > picked) ?? hitchesInOrder[0] ?? picked)],
]);
document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (!keys.has(key) || event.ctrlKey || event.metaKey || event.altKey) return;
  // Home and End keep scrolling the page until the reader has turned to the frames.
  if (["home", "end"].includes(key) && !event.target.closest("#explorer, #hitches")) return;
  event.preventDefault();
  keys.get(key)();
});
for (const [id, key] of [["previous", "arrowleft"], ["next", "arrowright"], ["zoom-in", "+"], ["zoom-out", "-"]]) {
  byId(id).addEventListener("click", keys.get(key));
}
timeline.addEventListener("click", (event) => {
  const { x } = new DOMPoint(event.clientX, event.clientY).matrixTransform(timeline.getScreenCTM().inverse());
  pick(bars[clamp(Math.floor(((x - LEFT) / WIDTH) * bars.length), 0, bars.length - 1)].index);
});
const hitchButtons = document.querySelectorAll("#hitches button");
for (const button of hitchButtons) {
  button.addEventListener("click", () => {
    pick(+button.dataset.index);
    byId("frame").firstChild.scrollIntoView({ block: "nearest" });
  });
}

for (const [name, color] of data.stages) {
  const key = element("i");
  key.style.background = color;
  byId("legend").append(key, `${name} `);
}
const notes = [data.hitches.length && "A red dot marks a hitch.", data.baseline && "The line is the baseline."];
byId("legend").append(element("span", notes.filter(Boolean).join(" ")));
byId("explorer").hidden = false;
pick(picked);
