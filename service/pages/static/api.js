// Reading the service. Addresses are relative, so it may sit under a proxy's prefix.

import { tr, worded } from "./words.js";

export function address(path, query = {}) {
  const given = new URLSearchParams(Object.entries(query).filter(([, value]) => value != null));
  return given.size ? `${path}?${given}` : path;
}

// Without any user name and password in the page's own address, which fetch would refuse.
export const absolute = (path) => new URL(path, location.origin + location.pathname).href;

export async function get(path, query) {
  const reply = await fetch(absolute(address(path, { ...query, ...worded }))).catch(() => {
    throw new Error(tr("The service cannot be reached."));
  });
  if (reply.ok) return reply.json();
  const problem = await reply.json().catch(() => ({}));
  throw new Error(problem.detail ?? tr("The service answered {status}.", { status: reply.status }));
}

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
