// Reading the service. Addresses are relative, so it may sit under a proxy's prefix.

import { trouble } from "./notices.js";
import { sameLanguage, tr, worded } from "./words.js";

export const SLOW_MS = 8_000;
const PATIENCE_MS = 60_000;
const overdue = new Set();

export function address(path, query = {}) {
  const given = new URLSearchParams(Object.entries(query).filter(([, value]) => value != null));
  return given.size ? `${path}?${given}` : path;
}

// Without any user name and password in the page's own address, which fetch would refuse.
export const absolute = (path) => new URL(path, location.origin + location.pathname).href;

// The body of a reply. A service that hangs is reported long before it is given up.
async function read(path, query) {
  const timer = setTimeout(() => {
    overdue.add(timer);
    trouble("slow", tr("The service is not answering. What is shown may be out of date."));
  }, SLOW_MS);
  const language = path.startsWith("v1") ? worded : sameLanguage;
  try {
    const reply = await fetch(absolute(address(path, { ...query, ...language })), { signal: AbortSignal.timeout(PATIENCE_MS) });
    return { ok: reply.ok, status: reply.status, text: await reply.text() };
  } catch {
    throw new Error(tr("The service cannot be reached."));
  } finally {
    clearTimeout(timer);
    overdue.delete(timer);
    if (!overdue.size) trouble("slow");
  }
}

export async function getText(path, query) {
  const { ok, status, text } = await read(path, query);
  if (ok) return text;
  const detail = text.startsWith("{") && JSON.parse(text).detail;
  throw Object.assign(new Error(detail || tr("The service answered {status}.", { status })), { status });
}

export const get = async (path, query) => JSON.parse(await getText(path, query));

// A list with the items of all its pages.
export async function getAll(path, query) {
  const list = await get(path, query);
  while (list.items.length < list.total) {
    const { items } = await get(path, { ...query, offset: list.items.length });
    if (!items.length) break;
    list.items.push(...items);
  }
  return list;
}

const ROUTES = { region: "regions", site: "sites", station: "stations" };

// A place is "region:ID", "site:ID" or "station:ID".
export function parsePlace(place) {
  const [, kind, id] = /^(region|site|station):(.+)$/s.exec(place ?? "") ?? [];
  return kind ? { kind, id, path: `v1/${ROUTES[kind]}/${encodeURIComponent(id)}` } : null;
}
