// Alerts as cards in the panel.

import { address } from "./api.js";
import { html, paint, setup } from "./page.js";
import { capital, categoryCode, dayName, levelName, monthName, sameLanguage, timeName, tr } from "./words.js";

// The days or months that an alert is about.
function spanOf({ hazard, basis, start, end, active }) {
  const name = setup.monthlyHazards.includes(hazard) ? monthName : dayName;
  const [first, last] = [name(start), end && name(end)];
  if (last) return first === last ? first : tr("{first} to {last}", { first, last });
  return active && basis === "observed" ? tr("Alert since {day}", { day: first }) : tr("From {day}", { day: first });
}

function stateOf(alert) {
  if (["no_data", "too_little_data"].includes(alert.reason)) return tr("Lapsed for lack of data");
  if (alert.active) return alert.not_renewed && tr("Forecast not renewed");
  if (alert.action === "cancelled") return tr("Withdrawn");
  return alert.expires ? tr("Expired on {time}", { time: timeName(alert.expires) }) : tr("Over");
}

function alertCard(alert, choose) {
  const isCategory = setup.hazardsInCategories.includes(alert.hazard);
  const style = isCategory ? paint(setup.scales.category, categoryCode(alert.level_name)) : setup.severities[alert.severity];
  const isForecast = alert.basis === "forecast";
  const state = [capital(spanOf(alert)), stateOf(alert)].filter(Boolean).join(" · ");
  const onclick = () => choose(`${alert.place_kind}:${alert.place_id}`);
  return html("li", { class: `alert ${alert.basis}${alert.active ? "" : " past"}` },
    html("span", { class: "chip", style: alert.active ? style : {} }, levelName(alert)),
    html("div", {},
      html("span", { class: "basis" }, isForecast ? tr("Forecast") : tr("Observed")),
      choose ? html("button", { class: "link", onclick }, alert.headline) : html("a", { href: address(`alerts/${encodeURIComponent(alert.message_id)}`, sameLanguage) }, alert.headline),
      html("small", {}, choose ? state : `${state}. ${alert.description}`),
      alert.active && alert.instruction && html("p", { class: "instruction" }, alert.instruction)));
}

export function alertList(alerts, choose) {
  const weight = (alert) => 10 * alert.active + Object.keys(setup.severities).indexOf(alert.severity);
  const worstFirst = alerts.toSorted((a, b) => weight(b) - weight(a));
  return alerts.length > 0 && html("ul", { class: "alerts" }, worstFirst.map((alert) => alertCard(alert, choose)));
}
