// What the map shows for one of the layers on offer.

import { getAll } from "./api.js";
import { paint, setup } from "./page.js";
import { addMonths, monthName, number, percent, tr, valueText } from "./words.js";

const REGIONS = "regions";
const SMALL_GAP_PERCENT = 5;

const sourceOf = (by) => (by.startsWith("source:") ? by.slice("source:".length) : null);

// The service lists each scale once.
export const layersOf = (offer) => offer.layers.map((layer) => ({ ...layer, scale: offer.scales[layer.scale] }));

// The ways to show a layer, as [key, label]: at the sites, on another grid, or by region.
export function waysToShow(layer, offer) {
  const sources = offer.sources.filter((source) => layer.sources.includes(source.name));
  const grids = sources.filter((source) => source.kind === "cell");
  const sites = !grids.length ? tr("Gauges") : grids.length < sources.length ? tr("Cells and gauges") : tr("Cells");
  const shownFirst = offer.sources.find((source) => source.kind === "cell");
  return [
    ...(sources.length ? [["sites", sites]] : []),
    ...grids.filter((grid) => grid !== shownFirst).map(({ name }) => [`source:${name}`, tr("Cells of {source}", { source: name })]),
    ...(layer.regional ? [[REGIONS, tr("Regions")]] : []),
  ];
}

// Changes come from the bulletin, which gives none where lost data would look like relief.
async function regionValues(name, change, bulletin) {
  const listed = [bulletin.area, ...bulletin.regions].filter(Boolean);
  const pairs = change
    ? listed.map((region) => [region.id, region[`dsci_change_${change}`]])
    : (await getAll("v1/regions", { fields: name, month: bulletin.month })).items.map(({ id, values }) => [id, values[name]]);
  return Object.fromEntries(pairs.filter(([, value]) => value != null));
}

// Gauges that are named on every map. Those that the layer does not colour have marks of their own.
function markedGauges(offer, colouredSources) {
  return offer.marked.map(({ title, layer, gauges }) => {
    const field = layersOf(offer).find(({ key }) => key === layer);
    const marks = gauges.filter(({ source }) => !colouredSources.includes(source)).map((gauge) => ({
      ...gauge,
      colour: gauge.value == null ? setup.colours.missing : paint(field.scale, gauge.value).background,
      words: valueText(gauge.value, field),
    }));
    return { title, scale: field.scale, ids: gauges.map(({ id }) => id), marks };
  });
}

// This month so far is in no bulletin, so its values come by routes of their own.
async function provisionalTheme(layer, by, offer) {
  const { name, scale, provisional: { month, version, when } } = layer;
  const byRegion = by === REGIONS;
  const regions = byRegion ? (await getAll("v1/so-far/regions", { fields: name, month })).items : [];
  const asNumber = (value) => (typeof value === "string" ? scale.marks.indexOf(value === "none" ? "" : value) - 1 : value);
  return {
    field: layer, scale, byRegion, when,
    regionValues: byRegion && Object.fromEntries(regions.filter(({ values }) => values[name] != null).map(({ id, values }) => [id, asNumber(values[name])])),
    title: layer.title,
    hasGrid: offer.sources.some((source) => source.kind === "cell" && layer.sources.includes(source.name)),
    marked: [],
    tilePath: "v1/so-far/tiles/",
    query: { field: name, month, version, source: sourceOf(by) },
    sayRegion(id) {
      return this.say(this.regionValues[id]);
    },
    say: (value) => valueText(value, layer),
  };
}

export async function themeOf(layer, by, offer, bulletin) {
  if (layer.provisional) return provisionalTheme(layer, by, offer);
  const byRegion = by === REGIONS;
  const name = byRegion ? layer.regional : layer.name;
  const field = layersOf(offer).find((other) => other.key === name);
  const { change, lead } = layer;
  const changed = byRegion ? setup.scales.dsciChange : setup.scales.change;
  const scale = change ? changed : field.scale;
  const month = monthName(offer.month);
  let when = lead ? tr("For {later}, as seen from {month}", { later: monthName(addMonths(offer.month, lead)), month }) : month;
  if (change) when = tr("From {earlier} to {month}", { earlier: monthName(addMonths(offer.month, -change)), month });
  return {
    field, scale, byRegion, when,
    regionValues: byRegion && (await regionValues(name, change, bulletin)),
    title: change ? (byRegion ? tr("Change in DSCI") : tr("Change in drought category")) : field.title,
    hasGrid: offer.sources.some((source) => source.kind === "cell" && field.sources.includes(source.name)),
    marked: markedGauges(offer, byRegion ? [] : field.sources),
    tilePath: "v1/tiles/",
    query: { field: name, month: offer.month, revision: offer.revision, change, source: sourceOf(by) },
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
