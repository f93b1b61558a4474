// Charts in plain SVG. A pointer or the arrow keys read off their values.

import { classOf, html, note, setup, svg } from "./page.js";
import { CATEGORIES, SHORT_MONTHS, dayName, monthName, number, percent, shown, tr } from "./words.js";

const WIDTH = 368;

function axis(low, high, start, end) {
  if (!(high > low)) [low, high] = Number.isFinite(low) ? [low - 1, low + 1] : [0, 1];
  const place = (value) => start + ((value - low) / (high - low)) * (end - start);
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = [1, 2, 5, 10].map((k) => k * power).find((size) => (high - low) / size <= 5.01);
  const first = Math.ceil(low / step - 1e-9);
  const ticks = Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, n) => (first + n) * step);
  return Object.assign(place, { start, end, ticks, atTick: place });
}

// It places stored values, and its ticks are round in the reader's unit.
function paddedAxis(values, start, end, unit) {
  const known = values.filter((value) => value != null).map((value) => shown(value, unit));
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const margin = 0.06 * (high - low);
  const place = axis(low === 0 ? 0 : low - margin, high + margin, start, end);
  return Object.assign((value) => place(shown(value, unit)), place);
}

const label = (words, x, y, anchor = "middle", more = {}) => svg("text", { x, y, "text-anchor": anchor, ...more }, words);
const rule = (x1, y1, x2, y2, style = "rule") => svg("line", { x1, y1, x2, y2, class: style });

function frame(height, title, x, y, tickText = (tick) => number(tick, 3, 0)) {
  const pattern = svg("pattern", { id: "hatch", width: 5, height: 5, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
    svg("rect", { width: 5, height: 5, fill: setup.colours.missing }),
    svg("rect", { width: 1, height: 5, fill: setup.colours.missingLines }));
  return svg("svg", { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": title }, pattern,
    y.ticks.map((tick) => [rule(x.start, y.atTick(tick), x.end, y.atTick(tick)), label(tickText(tick), x.start - 5, y.atTick(tick) + 4, "end")]));
}

function timeTicks(times, x, y) {
  const isDaily = times[0].length > 7;
  const span = isDaily ? times.length / 30 : times.length;
  const years = [1, 2, 5, 10, 20, 50].find((step) => span / 12 / step <= 7) ?? 100;
  return times.map((time, at) => {
    const [year, month, day = 1] = time.split("-").map(Number);
    const name = SHORT_MONTHS[month - 1];
    if (span < 1.5 && isDaily) {
      return at % Math.ceil(times.length / 6) === 0 && label(`${day} ${name}`, x(at + 0.5), y.start + 15);
    }
    const due = day === 1 && (span <= 18 ? span < 7 || month % 2 === 1 : month === 1 && year % years === 0);
    return due && [rule(x(at), y.start, x(at), y.start + 4, "tick"), label(month === 1 ? `${year}` : name, Math.min(x(at), WIDTH - 14), y.start + 15)];
  });
}

// Adds the time axis and a cursor. `say(at)` gives the words for one step, and `pick(at)` takes a click.
function readable(chart, times, x, y, { say, pick, start = times.length - 1 }) {
  const cursor = rule(0, y.end, 0, y.start, "cursor");
  const readout = html("p", { class: "readout", "aria-live": "polite" });
  let now;
  const moveTo = (at) => {
    now = Math.max(0, Math.min(times.length - 1, at));
    cursor.setAttribute("transform", `translate(${x(now + 0.5)})`);
    readout.textContent = `${(times[now].length > 7 ? dayName : monthName)(times[now])}: ${say(now)}`;
  };
  const follow = (event) => {
    const box = chart.getBoundingClientRect();
    moveTo(Math.floor(((((event.clientX - box.left) / box.width) * WIDTH - x.start) / (x.end - x.start)) * times.length));
  };
  const onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, PageUp: -12, PageDown: 12 }[event.key];
    if (step) event.preventDefault();
    if (step) moveTo(now + step);
    if (event.key === "Enter") pick?.(now);
  };
  chart.append(svg("g", {}, timeTicks(times, x, y)), cursor);
  moveTo(start);
  return html("figure", {
    class: "chart", tabindex: 0, onkeydown, onpointermove: follow,
    onpointerleave: (event) => event.pointerType === "mouse" && moveTo(start),
    onclick: (event) => (follow(event), event.pointerType !== "touch" && pick?.(now)),
  }, chart, readout);
}

const isPale = (colour) => colour.match(/\w\w/g).every((part) => parseInt(part, 16) > 0xe8);

function bars(x, y, values, base, fill) {
  const path = values.map((value, at) => (value == null ? "" : `M${x(at)} ${y(base)}V${y(value)}H${x(at + 1)}V${y(base)}z`));
  return svg("path", { d: path.join(""), fill });
}

// A bar a month, in the colours of the map's scale. A missing month is hatched from top to bottom.
export function monthBars(title, months, values, scale, { tickText, unit, ...reading }) {
  const x = axis(0, months.length, 36, WIDTH - 4);
  const y = paddedAxis([0, ...values], 140, 6, unit);
  const chart = frame(160, title, x, y, tickText);
  const gaps = values.map((value, at) => (value == null ? `M${x(at)} ${y.end}V${y.start}H${x(at + 1)}V${y.end}z` : ""));
  const ofClass = (at) => values.map((value) => (value != null && classOf(scale, value) === at ? value : null));
  chart.append(
    svg("path", { d: gaps.join(""), fill: "url(#hatch)" }),
    // The palest class would not show on the panel.
    ...scale.colours.map((colour, at) => bars(x, y, ofClass(at), 0, isPale(colour) ? "#B9C2CA" : colour)),
    rule(x.start, y(0), x.end, y(0), "tick"),
  );
  return readable(chart, months, x, y, reading);
}

export function shareBars(title, months, rows, reading) {
  const [x, y] = [axis(0, months.length, 36, WIDTH - 4), axis(0, 100, 140, 6)];
  const chart = frame(160, title, x, y, percent);
  CATEGORIES.slice(1).forEach((_, code) => {
    chart.append(bars(x, y, rows.map((row) => row[`share_d${code}`]), 0, setup.scales.category.colours[code + 1]));
  });
  chart.append(bars(x, y, rows.map((row) => 100 - (row.share_not_covered ?? 100)), 100, "url(#hatch)"));
  return readable(chart, months, x, y, reading);
}

function runs(length, isKnown) {
  const found = [[]];
  for (let at = 0; at < length; at++) isKnown(at) ? found.at(-1).push(at) : found.push([]);
  return found.filter((run) => run.length);
}

// `lines` are {values, style}; `band` is [low, high]; `levels` are {name, level}. Gaps stay gaps.
export function dayLines(title, days, { lines, band = [[], []], levels = [], say, tickText, unit }) {
  const x = axis(0, days.length, 36, WIDTH - 4);
  const y = paddedAxis([...lines.flatMap((line) => line.values), ...band.flat(), ...levels.map(({ level }) => level)], 140, 6, unit);
  const chart = frame(160, title, x, y, tickText);
  const through = (run, values) => run.map((at) => `${x(at + 0.5)} ${y(values[at])}`).join("L");
  const [low, high] = band;
  const outlines = runs(days.length, (at) => low[at] != null && high[at] != null)
    .map((run) => `M${through(run, low)}L${through(run.reverse(), high)}z`);
  chart.append(svg("g", {},
    svg("path", { d: outlines.join(""), class: "band" }),
    levels.map(({ name, level }) => [rule(x.start, y(level), x.end, y(level), "level"), label(name, x.start + 3, y(level) - 3, "start", { class: "halo" })]),
    lines.map(({ values, style }) => svg("path", {
      class: `line ${style}`,
      d: runs(days.length, (at) => values[at] != null).map((run) => `M${through(run, values)}h0`).join(""),
    }))));
  return readable(chart, days, x, y, { say });
}

// Events against return-period curves. `keys` name the two values, in events and curves alike.
export function eventsAndCurves(title, events, curves, keys, axisTitles, isChosen, units = []) {
  const known = events.filter((event) => keys.every((key) => event.values[key] != null));
  const all = (key) => [...known.map((event) => event.values[key]), ...curves.flatMap((curve) => curve[key])];
  const [x, y] = [paddedAxis(all(keys[0]), 50, WIDTH - 6, units[0]), paddedAxis(all(keys[1]), 222, 8, units[1])];
  const chart = frame(258, title, x, y);
  const readout = html("p", { class: "readout" });
  const say = (event) => (readout.textContent = `${dayName(event.start)}: ${event.summary}`);
  const dot = (event) => {
    const [cx, cy] = [x(event.values[keys[0]]), y(event.values[keys[1]])];
    const onpointerenter = () => say(event);
    return isChosen(event)
      ? svg("path", { d: `M${cx} ${cy - 7}l7 7l-7 7l-7-7z`, class: "event now", onpointerenter })
      : svg("circle", { cx, cy, r: 3.5, class: "event", onpointerenter });
  };
  const line = (curve) => {
    const [across, up] = keys.map((key) => curve[key]);
    const top = up.indexOf(Math.max(...up));
    return [
      svg("polyline", { points: across.map((value, at) => `${x(value)},${y(up[at])}`).join(" "), class: "curve" }),
      label(tr("{years}-year", { years: number(curve.years, 2, 0) }), x(across[top]), y(up[top]) - 3, "start", { class: "halo" }),
    ];
  };
  chart.append(svg("g", {},
    x.ticks.map((tick) => label(number(tick, 3, 0), x.atTick(tick), y.start + 15)),
    label(axisTitles[0], (x.start + x.end) / 2, 254),
    label(axisTitles[1], -115, 10, "middle", { transform: "rotate(-90)" }),
    known.filter((event) => !isChosen(event)).map(dot), curves.map(line), known.filter(isChosen).map(dot)));
  return html("figure", { class: "chart" }, chart, readout,
    note(tr("Dots are events, and red diamonds those of the chosen month. An event beyond a curve comes less than once in that many years.")));
}
