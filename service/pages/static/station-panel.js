// The panel of a site with daily models: floods, water levels, dry-hot spells, soil moisture.

import { address, get, getAll, getText } from "./api.js";
import { dayLines, eventsAndCurves } from "./charts.js";
import { alertList } from "./overview-panel.js";
import { figureTable, html, note, setup } from "./page.js";
import { NO_DATA, addMonths, chance, dayName, monthName, percent, quantity, tr, unitText, valueText } from "./words.js";

const MOST_EVENTS = 5;
// Per product: the measured field, the modelled one with its interval, and the limit to watch.
const DAILY = {
  flood: [{ measured: "sea" }, { measured: "rain" }],
  spells: [{ measured: "spell_days" }],
  impact: [{ measured: "level", modelled: "level_median", band: ["level_low", "level_high"] }],
  soil: [
    { measured: "soil_moisture", modelled: "modelled", band: ["modelled_low", "modelled_high"], limit: "threshold" },
    { measured: "p_deficit" },
  ],
};

const withUnit = (name, unit) => (unitText(unit) ? `${name} (${unitText(unit)})` : name);

// One row for every day, so that days which were not stored show as a gap.
function everyDay(items) {
  const stored = new Map(items.map((item) => [item.day, item.values]));
  const days = [];
  for (let time = Date.parse(items[0].day); time <= Date.parse(items.at(-1).day); time += 864e5) {
    days.push(new Date(time).toISOString().slice(0, 10));
  }
  return [days, (name) => days.map((day) => stored.get(day)?.[name] ?? null)];
}

function dailyChart({ fields, profile }, items, { measured, modelled, band, limit }) {
  const [days, column] = everyDay(items);
  const shown = [[measured, "measured"], [modelled, "modelled"], [limit, "level"]].filter(([name]) => fields[name]);
  const lines = shown.map(([name, look]) => ({ name, values: column(name), style: look }));
  const main = fields[shown[0][0]];
  const asModelled = (value) => tr("modelled {value}", { value });
  const say = (at) => lines.filter((line) => line.style !== "level").map(({ name, values }) =>
    (name === modelled ? asModelled : String)(valueText(values[at], fields[name]))).join("; ");
  return dayLines(main.long_name, days, {
    lines, say, unit: main.units, band: band?.map(column),
    levels: Array.isArray(profile.thresholds) ? profile.thresholds : [],
    tickText: main.kind === "probability" ? (tick) => percent(100 * tick) : undefined,
  });
}

async function pastYear(path, model, product, month, isNewest) {
  const { items } = await getAll(`${path}/days`, { from: addMonths(month, -11), to: isNewest ? null : month });
  if (!items.length) return note(tr("There are no daily figures for the year to {month}.", { month: monthName(month) }));
  return (DAILY[product] ?? []).map((chart) => {
    const { long_name: name, units } = model.fields[chart.measured];
    const key = [tr("Black is measured. Blue is modelled, with its 95% interval."), chart.limit && ` ${tr("Below the red line is a deficit.")}`];
    return [html("h4", {}, withUnit(name, units)), dailyChart(model, items, chart), chart.modelled && note(key)];
  });
}

// The station's part of the Now page. The service has escaped its text.
async function nowPart(id) {
  return new DOMParser().parseFromString(await getText(`map/now/${encodeURIComponent(id)}`), "text/html").body.firstElementChild;
}

async function events(path, { profile, fields }, product, month, isNewest, goToMonth) {
  const { items } = await getAll(`${path}/events`);
  const keys = { flood: ["sea", "rain"], spells: ["days", "temperature_max"] }[product];
  const titles = keys?.map((key) => (fields[key] ? withUnit(fields[key].long_name, fields[key].units) : tr("Length (days)")));
  const inMonth = (event) => (isNewest || event.start.slice(0, 7) <= month) && month <= event.end.slice(0, 7);
  const rarity = (event) => event.values.return_period_years ?? Date.parse(event.start);
  const listed = items.toSorted((a, b) => rarity(b) - rarity(a)).slice(0, MOST_EVENTS);
  const title = tr("Events and return periods");
  return [
    keys && [html("h4", {}, title), eventsAndCurves(title, items, profile.curves ?? [], keys, titles, inMonth, keys.map((key) => fields[key]?.units))],
    keys && isNewest && items.some((event) => event.start.slice(0, 7) > month) && note(tr("Events since that month are red too.")),
    profile.sea_detrended_to && note(tr("The curves are for the mean sea level of {year}.", { year: profile.sea_detrended_to })),
    listed.length > 0 && html("details", {},
      html("summary", {}, keys ? tr("The rarest events") : tr("The latest events")),
      html("ul", { class: "events" }, listed.map((event) => html("li", {},
        html("button", { class: "link", onclick: () => goToMonth(isNewest && inMonth(event) ? month : event.peak.slice(0, 7)) }, dayName(event.start)),
        html("small", {}, event.summary))))),
  ];
}

function monthFigures(entry) {
  const text = ({ value, unit }) => (value == null ? NO_DATA : unit === "1" ? chance(value) : quantity(value, unit));
  return entry?.figures.length > 0 && html("details", {},
    html("summary", {}, tr("The month's figures")),
    figureTable(entry.figures.map((figure) => [figure.label, text(figure), figure.note])));
}

export async function stationPanel(place, { month, isNewest, bulletin, alerts, goToMonth }) {
  const [station, now] = await Promise.all([get(place.path), isNewest && nowPart(place.id)]);
  const sections = Object.entries(station.models).map(async ([product, model]) => {
    const path = `${place.path}/${product}`;
    const entry = bulletin.stations.find((other) => other.id === place.id && other.product === product);
    return [
      html("h3", {}, `${setup.products[product] ?? product} · ${monthName(month)}`),
      entry && html("p", { class: entry.unavailable && "warning" }, entry.headline),
      await Promise.all([
        events(path, model, product, month, isNewest, goToMonth),
        pastYear(path, model, product, month, isNewest),
      ]),
      monthFigures(entry),
      html("p", {}, html("a", { href: address(`${path}/days`, { format: "csv", order: "desc" }), download: "days.csv" }, tr("Newest days as CSV"))),
    ];
  });
  const nodes = [
    html("p", { class: "eyebrow" }, isNewest ? tr("Daily site") : `${tr("Daily site")} · ${monthName(month)}`),
    html("h2", {}, station.name),
    now,
    alertList(alerts.filter((alert) => alert.place_kind === "station" && alert.place_id === place.id)),
    await Promise.all(sections),
  ];
  return { about: station, nodes };
}
