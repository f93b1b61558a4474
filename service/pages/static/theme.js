// The layers on offer, and what the map shows for one of them.

import { get, getAll } from "./api.js";
import { setup } from "./page.js";
import { addMonths, monthName, number, percent, tr, trn, valueText } from "./words.js";

const CHANGES = { change_1: 1, change_3: 3, change_12: 12 };
// The first five of these that a monitor has head the menu.
const MOST_USED = ["category", "change_1", "supply_class", "stage", "spi_3", "p_d1_in_3", "p_agricultural_drought", "spi_12", "jdi", "precipitation"];
const REGIONS = "regions";
const SMALL_GAP_PERCENT = 5;

// A layer's group, and that group's place in the menu.
function groupOf(layer, month) {
  const lead = Number(/_in_(\d+)$/.exec(layer.name)?.[1]);
  const product = setup.products[layer.product] ?? layer.product;
  if (layer.change) return [tr("Change in drought category"), 1];
  if (/_skill(_|$)/.test(layer.name)) return [tr("Tested skill"), 30];
  if (layer.product === "uncertainty") return [product, 29];
  if (lead) return [tr("Outlook for {month}", { month: monthName(addMonths(month, lead)) }), 10 + lead];
  if (/^spi_\d+$/.test(layer.name)) return [tr("Rain over 1 month and longer (SPI)"), 3];
  return layer.sources.length ? [product, layer.product === "outlook" ? 20 : 2] : [tr("Share of each region"), 4];
}

// Colours cannot compare one river's flow, or one reservoir's level, with another's.
const isComparable = ({ product, name, units }) =>
  product !== "supply" || (["1", "%"].includes(units) && !/_(p\d+|lowest|highest|level_\d|(low|high)_in_\d)$|percent_normal/.test(name));

export function layersOf(offer) {
  const category = offer.layers.find((layer) => layer.name === "category");
  const changes = category ? Object.entries(CHANGES).map(([name, change]) => ({
    ...category, name, change, regions: true, long_name: trn("Change over {count} month", "Change over {count} months", change),
  })) : [];
  const layers = [...offer.layers.filter(isComparable).map((layer) => (layer === category ? { ...layer, regions: true } : layer)), ...changes];
  const first = MOST_USED.map((name) => layers.find((layer) => layer.name === name)).filter(Boolean).slice(0, 5);
  const others = layers.filter((layer) => !first.includes(layer)).map((layer) => [layer, ...groupOf(layer, offer.month)]);
  return [
    ...first.map((layer) => ({ ...layer, group: tr("Most used") })),
    ...others.sort((a, b) => a[2] - b[2]).map(([layer, group]) => ({ ...layer, group })),
  ];
}

// The ways to show a layer, as [key, label]: at the sites, on another grid, or by region.
export function waysToShow(layer, offer) {
  const sources = offer.sources.filter((source) => layer.sources.includes(source.name));
  const grids = sources.filter((source) => source.kind === "cell");
  const sites = !grids.length ? tr("Gauges") : grids.length < sources.length ? tr("Cells and gauges") : tr("Cells");
  const shownFirst = offer.sources.find((source) => source.kind === "cell");
  return [
    ...(sources.length ? [["sites", sites]] : []),
    ...grids.filter((grid) => grid !== shownFirst).map(({ name }) => [`source:${name}`, tr("Cells of {source}", { source: name })]),
    ...(layer.regions ? [[REGIONS, tr("Regions")]] : []),
  ];
}

// The field that holds a probability's tested skill.
export function skillField(name) {
  const [, soil, lead = ""] = /^p_(?:(agricultural_drought)|d[0-4](?=_in))(_in_\d+)?$/.exec(name) ?? [name, null, null];
  return lead === null ? null : `${soil ?? "drought"}_skill${lead}`;
}

export const scaleOf = (field) =>
  get("map/scale", { name: field.name, kind: field.kind, units: field.units });

// Changes come from the bulletin, which gives none where lost data would look like relief.
async function regionValues(name, change, bulletin) {
  const listed = [bulletin.area, ...bulletin.regions].filter(Boolean);
  const pairs = change
    ? listed.map((region) => [region.id, region[`dsci_change_${change}`]])
    : (await getAll("v1/regions", { fields: name, month: bulletin.month })).items.map(({ id, values }) => [id, values[name]]);
  return Object.fromEntries(pairs.filter(([, value]) => value != null));
}

export async function themeOf(layer, by, offer, bulletin) {
  const byRegion = by === REGIONS;
  // A region has no one category: its index of severity and coverage stands in.
  const name = layer.kind !== "category" ? layer.name : byRegion ? "dsci" : "category";
  const field = offer.layers.find((other) => other.name === name);
  const { change } = layer;
  const changed = byRegion ? setup.scales.dsciChange : setup.scales.change;
  const scale = change ? changed : await scaleOf(field);
  const lead = Number(/_in_(\d+)$/.exec(name)?.[1]);
  const month = monthName(offer.month);
  let when = lead ? tr("For {later}, as seen from {month}", { later: monthName(addMonths(offer.month, lead)), month }) : month;
  if (change) when = tr("From {earlier} to {month}", { earlier: monthName(addMonths(offer.month, -change)), month });
  return {
    field, scale, byRegion, when,
    regionValues: byRegion && (await regionValues(name, change, bulletin)),
    title: change ? (byRegion ? tr("Change in DSCI") : tr("Change in drought category")) : field.long_name,
    hasGrid: offer.sources.some((source) => source.kind === "cell" && field.sources.includes(source.name)),
    query: {
      field: name, month: offer.month, revision: offer.revision, change,
      source: by.startsWith("source:") ? by.slice("source:".length) : null,
    },
    sayRegion(id) {
      const value = this.regionValues[id];
      const region = [bulletin.area, ...bulletin.regions].find((other) => other?.id === id);
      const gap = region?.not_covered;
      if (value == null && region?.rated_part && region.dsci == null) {
        return tr("Only {rated} is rated; drought covers {share} of that part", { rated: percent(100 - gap), share: percent(region.rated_part.D1) });
      }
      return this.say(value) + (value != null && gap >= SMALL_GAP_PERCENT ? ` (${tr("no data for {share}", { share: percent(gap) })})` : "");
    },
    say(value) {
      if (value == null || !change) return valueText(value, field);
      const steps = number(Math.abs(value), 0);
      if (steps === "0") return tr("No change");
      return value > 0 ? tr("{steps} worse", { steps }) : tr("{steps} better", { steps });
    },
  };
}
