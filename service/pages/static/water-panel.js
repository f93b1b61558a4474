// A place's drought plan, and its river, reservoir or well. The service words and draws them.

import { get } from "./api.js";
import { figureTable, html, note, swatch } from "./page.js";
import { tr } from "./words.js";

export const hasWater = (place, bulletin) =>
  [...(bulletin.supply ?? []), ...(bulletin.plans ?? [])].some((entry) => (entry.place_id ?? entry.id) === place.id);

// What kind of place it is, if it has supply.
export function waterKind(place, bulletin) {
  const entry = bulletin.supply?.find(({ id }) => id === place.id);
  if (entry?.members.length) return tr("System of reservoirs");
  return { storage: tr("Reservoir"), flow: tr("River gauge"), groundwater: tr("Well") }[entry?.measure];
}

function chip({ text, fill, ink, missing }) {
  const look = missing ? { class: "chip big missing" } : { class: "chip big", style: { background: fill ?? "#FFFFFF", color: ink ?? "inherit" } };
  return html("p", {}, html("span", look, text));
}

function planNodes(plan) {
  return [
    html("h3", {}, plan.title),
    chip(plan.chip),
    plan.actions.length > 0 && html("ul", {}, plan.actions.map((action) => html("li", {}, action))),
    plan.sentences.map((sentence) => note(sentence)),
  ];
}

function chart({ svg, alt, title, note: key, legend }) {
  const image = html("img", { src: `data:image/svg+xml,${encodeURIComponent(svg)}`, alt, style: { width: "100%" } });
  const keys = legend.map(({ text, fill }) => html("li", {}, swatch(fill), text));
  return [html("h4", {}, title), image, html("ul", { class: "keys" }, keys), note(key)];
}

function supplyNodes(entry) {
  return [
    chip(entry.chip),
    html("p", {}, entry.sentences.join(" ")),
    entry.chart && chart(entry.chart),
    entry.outlook.length > 0 && html("details", { class: "forecast" },
      html("summary", {}, tr("Outlook")),
      note(tr("The outlook assumes that dams and pumps are run as in the past.")),
      figureTable(entry.outlook)),
  ];
}

export async function waterNodes(place, bulletin) {
  if (!hasWater(place, bulletin)) return null;
  const { supply, plans } = await get("map/water", { id: place.id, month: bulletin.month, revision: bulletin.revision });
  return [supply.map(supplyNodes), plans.map(planNodes)];
}
