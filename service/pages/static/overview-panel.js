// The panel with nothing chosen: the month's bulletin in brief. Its parts serve the other panels too.

import { address } from "./api.js";
import { html, note, paint, setup, swatch } from "./page.js";
import { CATEGORIES, NO_DATA, capital, categoryCode, dayName, levelName, monthName, percent, sameLanguage, timeName, tr } from "./words.js";

export function shareBar(region) {
  const { colours } = setup.scales.category;
  const parts = CATEGORIES.map((label, at) => (
    at ? [label, region.categorical?.[label], colours[at]] : [tr("No drought"), region.no_drought, colours[0]]))
    .reverse().concat([[NO_DATA, region.not_covered, null]]).filter(([, share]) => share > 0);
  return [
    html("div", { class: "shares" }, parts.map(([, share, colour]) => {
      const part = swatch(colour);
      part.style.width = `${share}%`;
      return part;
    })),
    html("ul", { class: "keys" }, parts.map(([label, share, colour]) => html("li", {}, swatch(colour), tr("{label}: {value}", { label, value: percent(share) })))),
  ];
}

export function answers(summary, wanted) {
  const titles = { how_bad: tr("How bad"), people: tr("People"), crops: tr("Crops"), where: tr("Where"), change: tr("Since last month"), next: tr("What comes next"), supply: tr("Water supply"), plans: tr("Drought plan") };
  return html("dl", {}, wanted.filter((key) => summary[key]).map((key) => [html("dt", {}, titles[key]), html("dd", {}, summary[key])]));
}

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
  const isDrought = alert.hazard === "drought";
  const style = isDrought ? paint(setup.scales.category, categoryCode(alert.level_name)) : setup.severities[alert.severity];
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

export function cautions(bulletin) {
  return bulletin.preliminary && html("p", { class: "warning" }, tr("Preliminary: some of the data may still be revised."));
}

export function overviewPanel({ bulletin, alerts, current, notices, choose }) {
  const { summary, area } = bulletin;
  return [
    current.length > 0 && html("section", { class: "now" },
      html("h3", {}, html("a", { href: address("now", sameLanguage) }, tr("Now"))), alertList(current, choose)),
    html("p", { class: "eyebrow" }, capital(monthName(bulletin.month)), bulletin.revision > 1 && `, ${tr("revision {revision}", bulletin)}`),
    html("h2", {}, summary.headline),
    cautions(bulletin),
    area && shareBar(area),
    answers(summary, area ? ["people", "crops", "where", "change", "supply", "plans", "next"] : ["how_bad", "plans", bulletin.supply?.length ? "next" : "where"]),
    (alerts.length > 0 || !current.length) && [html("h3", {}, tr("Alerts")), alertList(alerts, choose) || html("p", {}, tr("None."))],
    note(tr("Choose a place on the map for its figures and history.")),
    notices.map((credit) => note(credit)),
  ];
}
