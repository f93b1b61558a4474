// The panel of a cell, a gauge or a region.

import { address, get, getAll } from "./api.js";
import { monthBars, shareBars } from "./charts.js";
import { alertList, answers, cautions, shareBar } from "./overview-panel.js";
import { figureTable, html, note, paint, setup } from "./page.js";
import { scaleOf, skillField } from "./theme.js";
import { waterKind, waterNodes } from "./water-panel.js";
import { NO_DATA, categoryCode, flagsText, monthName, number, percent, positionText, sameLanguage, skillText, tr, trn, valueText } from "./words.js";

const SHARES = ["share_d0", "share_d1", "share_d2", "share_d3", "share_d4", "share_not_covered"];
const SPANS = [...[5, 20].map((years) => [12 * years, trn("{count} year", "{count} years", years)]), [Infinity, tr("All")]];
let chosenSpan = SPANS[0][0];

function chip(label) {
  const code = categoryCode(label);
  const look = code == null ? { class: "chip big missing" } : { class: "chip big", style: paint(setup.scales.category, code) };
  return html("p", {}, html("span", look, valueText(label, { kind: "category" })));
}

function keyFigures(detail, names) {
  const { values, fields, flags } = detail;
  return figureTable([...new Set(names)].filter((name) => fields[name] && name !== "category").map((name) => {
    const [low, high] = [values[`${name}_low`], values[`${name}_high`]];
    const remarks = [
      flagsText(flags[name]),
      low != null && high != null && tr("Interval: {low} to {high}.", { low: number(low, 2), high: number(high, 2) }),
      values[name] != null && fields[skillField(name)] && skillText(values[skillField(name)]),
    ];
    return [fields[name].long_name, valueText(values[name], { name, ...fields[name] }), remarks.filter(Boolean).join(" ")];
  }));
}

function timeScales({ values }, scale) {
  const spans = Array.from({ length: 12 }, (_, at) => at + 1);
  const cell = (value) => (value == null ? html("td", { class: "missing" }, tr("n/a")) : html("td", { style: paint(scale, value) }, number(value, 1)));
  return html("table", { class: "strip" },
    html("caption", {}, tr("Rain over the last 1 to 12 months (SPI)")),
    html("tr", {}, spans.map((span) => html("th", { scope: "col" }, `${span}`))),
    html("tr", {}, spans.map((span) => cell(values[`spi_${span}`]))));
}

function everyFigure(detail) {
  const products = [...new Set(Object.values(detail.fields).map((field) => field.product))];
  return products.map((product) => {
    const names = Object.keys(detail.values).filter((name) => detail.fields[name].product === product && (product !== "supply" || detail.values[name] != null));
    return names.length > 0 && html("details", {},
      html("summary", {}, tr("{product}: all figures", { product: setup.products[product] ?? product })), keyFigures(detail, names));
  });
}

async function history(place, detail, wanted, goToMonth) {
  const stacked = detail.fields.share_d1 && ["category", "dsci", undefined].includes(wanted);
  const usual = ["jdi", "storage_percent", "storage_index", "flow_index", "groundwater_index", "stage"];
  const hasValue = (name) => name in detail.values && !(detail.fields[name].product === "supply" && detail.values[name] == null);
  const name = detail.fields[wanted] && !/^category$|_class$/.test(wanted) && hasValue(wanted) ? wanted : usual.find(hasValue) ?? usual.find((other) => detail.fields[other]);
  if (!name) return null;
  const field = { name, ...detail.fields[name] };
  const fields = (stacked ? SHARES : [name]).join(",");
  // An old month may have a site that has been dropped since.
  const dropped = (error) => (error.status === 404 ? { items: [] } : Promise.reject(error));
  const [{ items }, scale] = await Promise.all([getAll(`${place.path}/history`, { fields }).catch(dropped), scaleOf(field)]);
  const title = stacked ? tr("Share in each category") : field.long_name;
  if (!items.length) return note(tr("There is no history."));

  function draw() {
    const chosen = items.findIndex((item) => item.month === detail.month);
    const end = Math.min(items.length, Math.max(chosen + 1 + chosenSpan / 5, chosenSpan));
    const part = items.slice(Math.max(0, end - chosenSpan), end);
    const [months, rows] = [part.map((item) => item.month), part.map((item) => item.values)];
    const reading = { start: months.indexOf(detail.month), pick: (at) => goToMonth(months[at]) };
    if (stacked) {
      const say = (at) => (rows[at].share_d1 == null ? NO_DATA : tr("{share} in drought", { share: percent(rows[at].share_d1) }));
      return shareBars(title, months, rows, { ...reading, say });
    }
    const tickText = field.kind === "probability" ? (tick) => percent(100 * tick) : undefined;
    const say = (at) => valueText(rows[at][name], field);
    return monthBars(title, months, rows.map((row) => row[name]), scale, { ...reading, say, tickText, unit: field.units });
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

export async function placePanel(place, { month, theme, alerts, goToMonth, bulletin: whole }) {
  const isRegion = place.kind === "region";
  const [detail, indexScale] = await Promise.all([get(place.path, { month }), scaleOf({ name: "jdi", kind: "index" })]);
  const listed = isRegion && detail.values.share_not_covered !== undefined;
  const [bulletin, chart, water] = await Promise.all([
    listed && get(`v1/bulletins/${month}`, { region: place.id }),
    history(place, detail, theme?.field.name, goToMonth),
    waterNodes(place, whole),
  ]);
  const hasRain = "jdi" in detail.fields;
  const kind = (!hasRain && waterKind(place, whole)) || { cell: tr("Cell of {source}", detail), gauge: tr("Rain gauge"), region: tr("Region") }[detail.kind];
  const own = alerts.filter((alert) => alert.place_kind === place.kind && alert.place_id === place.id);
  const nodes = [
    html("p", { class: "eyebrow" }, `${kind} · ${monthName(month)}`),
    html("h2", {}, detail.kind === "cell" ? positionText(detail) : detail.name),
    cautions(detail),
    bulletin ? [shareBar(bulletin.area), answers(bulletin.summary, ["how_bad", "people", "crops", "change", "next"])] : !isRegion && hasRain && chip(detail.values.category),
    water,
    alertList(own),
    hasRain && keyFigures(detail, [theme?.field.name, isRegion ? "dsci" : "precipitation", "jdi", "combined", "combined_kind", "p_agricultural_drought"]),
    chart,
    hasRain && timeScales(detail, indexScale),
    everyFigure(detail),
    bulletin && html("p", {}, html("a", { href: address(`bulletins/${month}`, { region: place.id, ...sameLanguage }) }, tr("This region's bulletin"))),
  ];
  return { about: detail, nodes };
}
