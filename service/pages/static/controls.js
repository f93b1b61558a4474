// The menus above the map, and its legend.

import { address } from "./api.js";
import { byId, html, note, present, setup, swatch } from "./page.js";
import { MONTHS, NO_DATA, sameLanguage, skillText, tr } from "./words.js";

const option = ([value, label, disabled]) => html("option", { value, disabled }, label);

// `items` are [value, label, disabled], or [title, items] for a group.
function offer(id, items, chosen) {
  const select = byId(id);
  const key = JSON.stringify(items);
  // Rebuilding a menu would close it under a reader who is stepping through it.
  if (select.offered !== key) {
    select.replaceChildren(...items.map((item) =>
      (Array.isArray(item[1]) ? html("optgroup", { label: item[0] }, item[1].map(option)) : option(item))));
  }
  Object.assign(select, { offered: key, value: chosen });
}

export function listen(change, monthsOf) {
  const step = (count) => () => {
    const { months, month } = monthsOf();
    change({ month: months[months.indexOf(month) + count] ?? month });
  };
  const chooseMonth = () => {
    const { months } = monthsOf();
    const wanted = `${byId("year").value}-${byId("month").value}`;
    change({ month: months.findLast((month) => month <= wanted) ?? months[0] });
  };
  byId("earlier").addEventListener("click", step(-1));
  byId("later").addEventListener("click", step(1));
  byId("month").addEventListener("change", chooseMonth);
  byId("year").addEventListener("change", chooseMonth);
  for (const name of ["layer", "by", "regions", "place"]) {
    byId(name).addEventListener("change", (event) => change({ [name]: event.target.value || null }));
  }
}

export function showMonths(months, chosen) {
  const [year, month] = chosen.split("-");
  const years = [...new Set(months.map((other) => other.slice(0, 4)))].reverse();
  offer("year", years.map((other) => [other, other]), year);
  offer("month", MONTHS.map((name, at) => {
    const key = String(at + 1).padStart(2, "0");
    return [key, name, !months.includes(`${year}-${key}`)];
  }), month);
  // Not `disabled`, which would throw a keyboard's focus back to the top of the page.
  byId("earlier").setAttribute("aria-disabled", chosen === months[0]);
  byId("later").setAttribute("aria-disabled", chosen === months.at(-1));
  byId("bulletin-link").href = address(`bulletins/${chosen}`, sameLanguage);
  byId("pdf-link").href = address(`bulletins/${chosen}.pdf`, sameLanguage);
}

export function showLayers(layers, layer, ways, by) {
  byId("layer-field").hidden = byId("by-field").hidden = !layer;
  // A provisional layer has a month of its own, which the legend names.
  document.querySelector(".months").hidden = Boolean(layer?.provisional);
  const groups = [...new Set(layers.map(({ group }) => group))];
  const items = (group) => layers.filter((other) => other.group === group).map((other) => [other.key, other.label ?? other.title]);
  offer("layer", groups.map((group) => [group, items(group)]), layer?.key);
  offer("by", ways, by);
}

// Layers of regions lie on top of each other, so one is drawn. Gives the ids of all the others.
export function showRegionLayers(layers, wanted) {
  if (layers.length < 2) return [];
  const chosen = layers.find(({ id }) => id === wanted) ?? layers.find(({ regions }) => regions.length > 1) ?? layers[0];
  byId("regions-field").hidden = false;
  offer("regions", layers.map(({ id, title }) => [id, title]), chosen.id);
  return layers.filter((layer) => layer !== chosen).flatMap(({ regions }) => regions.map(({ id }) => id));
}

export function showPlaces({ regions, regionLayers, sources, gauges, stations }, chosen) {
  const group = (title, kind, places) => [title, places.map(({ id, name }) => [`${kind}:${id}`, name]).sort((a, b) => a[1].localeCompare(b[1]))];
  const titleOf = (gauge) => sources.find(({ name }) => name === gauge.source)?.title;
  // A few reservoirs are looked for more often than hundreds of rain gauges, whose source is first.
  const titles = [...new Set(sources.map(({ title }) => title))].reverse();
  const layers = regionLayers.length > 1 ? regionLayers : [{ title: tr("Regions"), regions }];
  const groups = [...layers.map((layer) => group(layer.title, "region", layer.regions)), group(tr("Daily sites"), "station", stations),
    ...titles.map((title) => group(title, "site", gauges.filter((gauge) => titleOf(gauge) === title)))];
  const isListed = groups.some(([, items]) => items.some(([key]) => key === chosen));
  const other = chosen && !isListed ? [[chosen, tr("Place on the map")]] : [];
  offer("place", [["", tr("Overview")], ...other, ...groups.filter(([, items]) => items.length)], chosen ?? "");
}

const keysOf = (scale) => scale.labels.map((label, at) => html("li", {}, swatch(scale.colours[at]), label));

export function showLegend(theme, bulletin) {
  byId("legend").hidden = !theme;
  if (!theme) return;
  const { scale, field } = theme;
  const means = bulletin.area?.means[field.product] ?? {};
  const marked = theme.marked.filter(({ marks }) => marks.length);
  const { provisional } = field;
  byId("stage").classList.toggle("provisional", Boolean(provisional));
  byId("legend").replaceChildren(...present([
    provisional && html("p", { class: "stamp" }, provisional.stamp),
    html("h2", {}, theme.title),
    note(theme.when, bulletin.simulated && html("b", { class: "made-up" }, ` ${tr("Simulated")}`)),
    provisional?.warning && html("p", { class: "warning" }, provisional.warning),
    html("ul", { class: "keys" }, keysOf(scale), html("li", {}, swatch(null), NO_DATA)),
    theme.hasGrid && !theme.byRegion && !setup.baseMap && bulletin.regions.length > 0 && note(tr("Faded cells are in no region.")),
    field.skill && means[field.name] != null && note(`${tr("A chance, not an observation.")} ${skillText(means[field.skill])}`),
    provisional?.note && note(provisional.note),
    field.regional && !provisional && !(field.product in bulletin) && !bulletin.area?.means[field.product] && note(tr("This was not computed for this month.")),
    marked.map((one) => [html("h3", {}, one.title), html("ul", { class: "keys marked" }, keysOf(one.scale))]),
  ]));
}
