// A place's months, days and events, read from the API and charted as the service's hints say.

import { address, getAll } from "./api.js";
import { dayLines, eventsAndCurves, monthBars, shareBars } from "./charts.js";
import { html, note } from "./page.js";
import { NO_DATA, addMonths, dayName, monthName, percent, tr, trn, valueText } from "./words.js";

const SHARES = ["share_d0", "share_d1", "share_d2", "share_d3", "share_d4", "share_not_covered"];
const SPANS = [...[5, 20].map((years) => [12 * years, trn("{count} year", "{count} years", years)]), [Infinity, tr("All")]];
const MOST_EVENTS = 5;
let chosenSpan = SPANS[0][0];

const tickTextOf = (field) => (field.kind === "probability" ? (tick) => percent(100 * tick) : undefined);

// Of one field, or with none, of the share in each category.
export async function monthHistory({ field }, place, { month, goToMonth }) {
  const fields = field ? field.name : SHARES.join(",");
  // An old month may have a site that has been dropped since.
  const dropped = (error) => (error.status === 404 ? { items: [] } : Promise.reject(error));
  const { items } = await getAll(`${place.path}/history`, { fields }).catch(dropped);
  const title = field ? field.title : tr("Share in each category");
  if (!items.length) return note(tr("There is no history."));

  function draw() {
    const chosen = items.findIndex((item) => item.month === month);
    const end = Math.min(items.length, Math.max(chosen + 1 + chosenSpan / 5, chosenSpan));
    const part = items.slice(Math.max(0, end - chosenSpan), end);
    const [months, rows] = [part.map((item) => item.month), part.map((item) => item.values)];
    const reading = { start: months.indexOf(month), pick: (at) => goToMonth(months[at]) };
    if (!field) {
      const say = (at) => (rows[at].share_d1 == null ? NO_DATA : tr("{share} in drought", { share: percent(rows[at].share_d1) }));
      return shareBars(title, months, rows, { ...reading, say });
    }
    const values = rows.map((row) => row[field.name]);
    const say = (at) => valueText(values[at], field);
    return monthBars(title, months, values, field.scale, { ...reading, say, tickText: tickTextOf(field), unit: field.units });
  }

  const holder = html("div", {}, draw());
  const buttons = SPANS.map(([span, words]) => html("button", {
    "aria-pressed": String(span === chosenSpan),
    onclick(event) {
      chosenSpan = span;
      for (const button of buttons) button.setAttribute("aria-pressed", button === event.currentTarget);
      holder.replaceChildren(draw());
    },
  }, words));
  const download = html("a", { href: address(`${place.path}/history`, { format: "csv" }), download: "history.csv" }, "CSV");
  return [html("h3", {}, title), holder, html("div", { class: "spans" }, buttons, download)];
}

// One row for every day, so that days which were not stored show as a gap.
function everyDay(items) {
  const stored = new Map(items.map((item) => [item.day, item.values]));
  const days = [];
  for (let time = Date.parse(items[0].day); time <= Date.parse(items.at(-1).day); time += 864e5) {
    days.push(new Date(time).toISOString().slice(0, 10));
  }
  return [days, (name) => days.map((day) => stored.get(day)?.[name] ?? null)];
}

function dayChart(plot, levels, items) {
  const [days, column] = everyDay(items);
  const lines = plot.lines.map((line) => ({ ...line, values: column(line.name) }));
  const sayLine = (line, at) => {
    const value = valueText(line.values[at], line);
    return line.style === "modelled" ? tr("modelled {value}", { value }) : value;
  };
  const say = (at) => lines.filter((line) => line.style !== "level").map((line) => sayLine(line, at)).join("; ");
  return dayLines(plot.title, days, { lines, levels, say, unit: lines[0].units, band: plot.band?.map(column), tickText: tickTextOf(lines[0]) });
}

export async function dayCharts({ product, plots, levels }, place, { month, isNewest }) {
  const { items } = await getAll(`${place.path}/${product}/days`, { from: addMonths(month, -11), to: isNewest ? null : month });
  if (!items.length) return note(tr("There are no daily figures for the year to {month}.", { month: monthName(month) }));
  return plots.map((plot) => [html("h4", {}, plot.title), dayChart(plot, levels, items), plot.note && note(plot.note)]);
}

export async function eventList({ product, plot }, place, { month, isNewest, goToMonth }) {
  const { items } = await getAll(`${place.path}/${product}/events`);
  const inMonth = (event) => (isNewest || event.start.slice(0, 7) <= month) && month <= event.end.slice(0, 7);
  const rarity = (event) => event.values.return_period_years ?? Date.parse(event.start);
  const listed = items.toSorted((a, b) => rarity(b) - rarity(a)).slice(0, MOST_EVENTS);
  const title = tr("Events and return periods");
  return [
    plot && [
      html("h4", {}, title),
      eventsAndCurves(title, items, plot.curves, plot.keys, plot.titles, inMonth, plot.units),
      isNewest && items.some((event) => event.start.slice(0, 7) > month) && note(tr("Events since that month are red too.")),
      plot.note && note(plot.note),
    ],
    listed.length > 0 && html("details", {},
      html("summary", {}, plot ? tr("The rarest events") : tr("The latest events")),
      html("ul", { class: "events" }, listed.map((event) => html("li", {},
        html("button", { class: "link", onclick: () => goToMonth(isNewest && inMonth(event) ? month : event.peak.slice(0, 7)) }, dayName(event.start)),
        html("small", {}, event.summary))))),
  ];
}
