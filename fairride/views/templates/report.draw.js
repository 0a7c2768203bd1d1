// Elements and charts. Text only ever enters the page as text nodes.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const [BLUE, SKY, VERMILION, GREY, FAINT, INK] = ["#0072b2", "#56b4e9", "#d55e00", "#6b7280", "#e6e8ec", "#1f2430"];

const number = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 12 });
const shortened = (words, most) => (words.length > most ? words.slice(0, most - 1) + "…" : words);

function element(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat(Infinity)) node.append(child);
  return node;
}

const html = (tag, attributes, ...children) => element(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  element(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function picture(width, height, ...children) {
  const font = { "font-family": "system-ui, sans-serif", "font-size": 15 };
  const paper = svg("rect", { width, height, fill: "#fff" });
  return svg("svg", { viewBox: `0 0 ${width} ${height}`, width, height, ...font }, paper, children);
}

const text = (x, y, words, more = {}) =>
  svg("text", { x, y, dy: ".35em", "text-anchor": "middle", fill: INK, ...more }, words);
const line = (x1, y1, x2, y2, stroke, width = 1, more = {}) =>
  svg("path", { d: `M${x1} ${y1}L${x2} ${y2}`, stroke, "stroke-width": width, ...more });
const [LEFT, RIGHT] = [{ "text-anchor": "start" }, { "text-anchor": "end" }];

// Put a picture in a figure, or hide the figure if there is none.
function fill(figure, drawn, title) {
  const frame = figure.querySelector("[role=img]");
  figure.hidden = !drawn;
  frame.replaceChildren(...(drawn ? [drawn] : []));
  if (title) {
    figure.querySelector("figcaption span").textContent = title;
    frame.setAttribute("aria-label", title);
  }
}

const scale = (low, high, from, to) => (value) => from + ((value - low) / (high - low || 1)) * (to - from);

// The least of 1, 2, 5, 10 and so on that is at least this much.
function roundStep(least) {
  const unit = 10 ** Math.floor(Math.log10(least));
  return unit * [1, 2, 5, 10].find((factor) => factor * unit >= least * 0.999999);
}

function ticks(low, high, step = roundStep((high - low || 1) / 7)) {
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, k) => (first + k) * step + 0);
}

function histogram(chart) {
  const [low, high] = chart.span;
  const top = 1.05 * Math.max(...chart.percent);
  const [x, y] = [scale(low, high, 66, 580), scale(0, top, 270, 34)];
  const each = (x(high) - x(low)) / chart.percent.length;
  const bars = chart.percent.map((percent, k) => {
    const middle = x(low) + (k + 0.5) * each;
    const bar = line(middle, y(0), middle, y(percent), BLUE, each * (chart.whole ? 0.7 : 0.92));
    bar.append(svg("title", {}, `${percent}%`));
    return bar;
  });
  const mean = x(Math.min(Math.max(chart.mean, low), high));
  const dashed = { "stroke-dasharray": "6 4" };
  return picture(
    600, 330,
    ticks(0, top).map((tick) => [line(62, y(tick), 584, y(tick), FAINT), text(56, y(tick), number(tick), RIGHT)]),
    ticks(low, high, chart.whole ? 1 : undefined).map((tick) => text(x(tick), 286, number(tick))),
    bars,
    line(62, y(0), 584, y(0), GREY),
    line(mean, y(0), mean, y(top), VERMILION, 2, dashed),
    line(66, 14, 92, 14, VERMILION, 2, dashed),
    text(100, 14, `mean ${chart.meanText}`, LEFT),
    chart.beyond ? text(584, 14, `end bars include ${number(chart.beyond)} beyond them`, { ...RIGHT, fill: GREY, "font-size": 13 }) : [],
    text(323, 314, chart.x),
    text(-152, 14, chart.y, { transform: "rotate(-90)" }),
  );
}

const rangeBar = (x1, x2, y) => line(x1, y, x2, y, SKY, 12);
const priceDot = (cx, cy, fill = INK) => svg("circle", { cx, cy, r: 6, fill });
const costMark = (x, y) => line(x, y - 8, x, y + 8, GREY, 3);

function priceRanges(rides) {
  const amounts = rides.flatMap((ride) => ride.amounts);
  const [low, high] = [Math.min(0, ...amounts), Math.max(...amounts)];
  const names = rides.map((ride) => `${shortened(ride.name, 60)} (×${number(ride.count)})`);
  const left = 30 + 8.8 * Math.max(...names.map((name) => name.length));
  const [x, bottom] = [scale(low, high, left, 1040), 44 + 30 * rides.length];
  return picture(
    1150, bottom + 34,
    ticks(low, high).map((tick) => [line(x(tick), 40, x(tick), bottom, FAINT), text(x(tick), bottom + 16, number(tick))]),
    rides.map((ride, k) => {
      const [[least, most, price, alone], y] = [ride.amounts.map(x), 58 + 30 * k];
      const marks = [rangeBar(least - 2, most + 2, y), costMark(alone, y), priceDot(price, y)];
      return [text(left - 16, y, names[k], RIGHT), marks, text(1144, y, ride.priceText, RIGHT)];
    }),
    [rangeBar(left, left + 28, 16), text(left + 36, 16, "range", LEFT)],
    [priceDot(left + 110, 16), text(left + 124, 16, "price charged", LEFT)],
    [costMark(left + 250, 16), text(left + 262, 16, "the most that the passenger would pay", LEFT)],
    text(1144, 16, "price", { ...RIGHT, fill: GREY }),
  );
}
