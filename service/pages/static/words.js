// Sentences, numbers and dates as the bulletin says them: in the reader's language and units.

import { classOf, setup } from "./page.js";

const { locale, sentences, plurals, conversions, percentSign } = setup.reader;
// Parameters: for the API to word its replies for this reader, and for pages to keep the choice.
export const worded = { language: setup.reader.readsAsStored ? null : setup.reader.tag };
export const sameLanguage = { language: new URLSearchParams(location.search).get("language") };

const filled = (sentence, values) => sentence.replace(/\{(\w+)\}/g, (place, name) => values[name] ?? place);
const forms = (sentence) => (Object.hasOwn(sentences, sentence) ? sentences[sentence] : null);

export const tr = (sentence, values = {}) => filled(forms(sentence)?.[0] ?? sentence, values);

export function trn(one, several, count, values = {}) {
  const own = forms(one);
  // Past a hundred, every language's plurals repeat.
  const sentence = own ? own[plurals[count < 200 ? count : 100 + (count % 100)]] ?? own.at(-1) : count === 1 ? one : several;
  return filled(sentence, { count: number(count, 0), ...values });
}

function dateFormat(options) {
  const format = new Intl.DateTimeFormat(locale, { timeZone: "UTC", calendar: "gregory", numberingSystem: "latn", ...options });
  return (day) => format.format(new Date(day.slice(0, 10)));
}

export const { months: MONTHS, shortMonths: SHORT_MONTHS } = setup.reader;
export const CATEGORIES = ["none", "D0", "D1", "D2", "D3", "D4"];
export const NO_DATA = tr("No data");

export const monthName = ((name) => (month) => name(month.slice(0, 7)))(dateFormat({ month: "long", year: "numeric" }));
export const dayName = dateFormat({ dateStyle: "long" });
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function timeName(time) {
  const utc = new Date(time).toISOString();
  return `${dayName(utc)}, ${utc.slice(11, 16)} UTC`;
}

export function addMonths(month, count) {
  return new Date(Date.UTC(month.slice(0, 4), month.slice(5, 7) - 1 + count)).toISOString().slice(0, 7);
}

export function number(value, digits, least = digits) {
  // A half goes to the even side, as in the bulletin.
  const options = {
    minimumFractionDigits: least, maximumFractionDigits: digits,
    roundingMode: "halfEven", signDisplay: "negative", useGrouping: "always", numberingSystem: "latn",
  };
  return value.toLocaleString(locale, options).replace("-", "−");
}

// Never rounded to nothing or to everything.
export function percent(share) {
  const value = Number(share.toFixed(3));
  if (value > 0 && value < 1) return tr("under 1%");
  return value > 99 && value < 100 ? tr("over 99%") : percentSign.join(number(value, 0));
}

// No model is sure, so a chance is never 0% or 100%.
export const chance = (probability) => percent(Math.min(Math.max(100 * probability, 0.5), 99.5));

// A stored value in the reader's unit, which `unitText` names. Missing stays missing.
export function shown(value, unit, isDifference = false) {
  const [factor, offset] = conversions[unit] ?? [1, 0];
  return value == null ? null : value * factor + (isDifference ? 0 : offset);
}

export const unitText = (unit) => setup.units[unit] ?? unit ?? "";

export function quantity(stored, unit, isDifference = false) {
  if (unit === "%") return percent(stored);
  if (Number.isInteger(stored)) {
    if (unit === "days") return trn("{count} day", "{count} days", stored);
    if (unit === "months") return trn("{count} month", "{count} months", stored);
    if (unit === "years") return trn("{count} year", "{count} years", stored);
  }
  const value = shown(stored, unit, isDifference);
  const digits = [100, 10, 0.1, 0].findIndex((least) => Math.abs(value) >= least);
  return `${number(value, digits, 0)} ${unitText(unit)}`.trim();
}

export const categoryCode = (label) => (label == null ? null : CATEGORIES.indexOf(label) - 1);

export function levelName({ level_name: name }) {
  if (Object.hasOwn(setup.reader.ownWords, name)) return setup.reader.ownWords[name];
  const years = /^([\d.]+)-year$/.exec(name)?.[1];
  return years ? tr("{years}-year", { years: number(Number(years), 2, 0) }) : name;
}

export function valueText(value, field) {
  if (value == null) return NO_DATA;
  if (field.isNamed) return field.scale.labels[classOf(field.scale, value)];
  if (field.kind === "class") return number(value, 0);
  if (field.kind === "probability") return chance(value);
  return field.kind === "index" ? number(value, 2) : quantity(value, field.units);
}

// Over the whole area.
export function skillText(skill) {
  if (skill == null) return tr("Its skill could not be tested: do not rely on it.");
  if (skill < setup.leastSkill) return tr("It had no skill over the whole area in past years: do not rely on it.");
  return tr("Its skill score over the whole area in past years was {score} (1 is perfect, 0 is none).", { score: number(skill, 2) });
}
