// Numbers and dates as the bulletin says them.

import { setup } from "./page.js";

export const MONTHS = [
  "January", "February", "March", "April", "May", "June",
  "July", "August", "September", "October", "November", "December",
];
export const CATEGORIES = ["none", "D0", "D1", "D2", "D3", "D4"];
export const NO_DATA = "No data";

export const monthName = (month) => `${MONTHS[month.slice(5, 7) - 1]} ${month.slice(0, 4)}`;
export const dayName = (day) => `${Number(day.slice(8, 10))} ${monthName(day)}`;
export const unitText = (unit) => setup.units[unit] ?? unit ?? "";

export function timeName(time) {
  const utc = new Date(time).toISOString();
  return `${dayName(utc)}, ${utc.slice(11, 16)} UTC`;
}

export function addMonths(month, count) {
  return new Date(Date.UTC(month.slice(0, 4), month.slice(5, 7) - 1 + count)).toISOString().slice(0, 7);
}

export function number(value, digits, least = digits) {
  // A half goes to the even side, as in the bulletin.
  const options = { minimumFractionDigits: least, maximumFractionDigits: digits, roundingMode: "halfEven", signDisplay: "negative" };
  return value.toLocaleString("en", options).replace("-", "−");
}

// Never rounded to nothing or to everything.
export function percent(share) {
  const value = Number(share.toFixed(3));
  if (value > 0 && value < 1) return "under 1%";
  return value > 99 && value < 100 ? "over 99%" : `${number(value, 0)}%`;
}

// No model is sure, so a chance is never 0% or 100%.
export const chance = (probability) => percent(Math.min(Math.max(100 * probability, 0.5), 99.5));

export function quantity(value, unit) {
  if (value === 1 && ["days", "months", "years"].includes(unit)) return `1 ${unit.slice(0, -1)}`;
  if (unit === "%") return percent(value);
  const digits = [100, 10, 0.1, 0].findIndex((least) => Math.abs(value) >= least);
  return `${number(value, digits, 0)} ${unitText(unit)}`.trim();
}

export const categoryCode = (label) => (label == null ? null : CATEGORIES.indexOf(label) - 1);

export function valueText(value, field) {
  if (value == null) return NO_DATA;
  if (field.kind === "category") {
    return setup.scales.category.labels[(typeof value === "string" ? categoryCode(value) : value) + 1];
  }
  if (field.kind === "probability") return chance(value);
  return field.kind === "index" ? number(value, 2) : quantity(value, field.units);
}

export const flagsText = (flags = []) => flags.map((flag) => setup.flags[flag] ?? flag).join(", ");

export function skillText(skill, where = "here") {
  if (skill == null) return "Its skill could not be tested: do not rely on it.";
  if (skill < setup.leastSkill) return `It had no skill ${where} in past years: do not rely on it.`;
  return `Its skill score ${where} in past years was ${number(skill, 2)} (1 is perfect, 0 is none).`;
}

export function positionText({ latitude, longitude }) {
  if (latitude == null) return "";
  const part = (value, signs) => `${number(Math.abs(value), 3, 1)}° ${signs[Number(value < 0)]}`;
  return `${part(latitude, "NS")}, ${part(longitude, "EW")}`;
}
