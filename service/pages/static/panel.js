// The panel beside the map. The service words it, and leaves hints of what is drawn here.

import { alertList } from "./alerts.js";
import { address, getText } from "./api.js";
import { dayCharts, eventList, monthHistory } from "./histories.js";
import { html, note, present } from "./page.js";
import { bindSliders } from "./sliders.js";
import { sameLanguage, tr } from "./words.js";

// Each is given the hint, the place and the page's context.
const DRAWERS = {
  alerts: (hint, place, { alerts }) => alertList(alerts.filter((alert) => alert.place_kind === place.kind && alert.place_id === place.id)),
  months: monthHistory,
  shares: monthHistory,
  events: eventList,
  days: dayCharts,
};

// The service has escaped its text.
async function readPanel(query) {
  const holder = html("template");
  holder.innerHTML = await getText("map/panel", query);
  return document.importNode(holder.content, true);
}

export async function overviewPanel({ month, theme, alerts, current, notices, choose }) {
  const nodes = [
    current.length > 0 && html("section", { class: "now" },
      html("h3", {}, html("a", { href: address("now", sameLanguage) }, tr("Now"))), alertList(current, choose)),
    await readPanel({ month, layer: theme?.field.key }),
    (alerts.length > 0 || !current.length) && [html("h3", {}, tr("Alerts")), alertList(alerts, choose) || html("p", {}, tr("None."))],
    note(tr("Choose a place on the map for its figures and history.")),
    notices.map((credit) => note(credit)),
  ];
  return { nodes };
}

export async function placePanel(place, context) {
  const parts = await readPanel({ place: `${place.kind}:${place.id}`, month: context.month, layer: context.theme?.field.key });
  await Promise.all([...parts.querySelectorAll("[data-hint]")].map(async (slot) => {
    const hint = JSON.parse(slot.dataset.hint);
    slot.replaceWith(...present([await DRAWERS[hint.draw](hint, place, context)]));
  }));
  bindSliders(parts);
  return { about: JSON.parse(parts.querySelector("[data-place]").dataset.place), nodes: [parts] };
}
