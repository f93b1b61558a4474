// The page's state lives in its address. Every change goes through there, and redraws the page.

import { get, getAll, parsePlace } from "./api.js";
import * as controls from "./controls.js";
import { MapView, isNarrow } from "./map-view.js";
import { hasTrouble, notice, trouble } from "./notices.js";
import { byId, html, present, setup } from "./page.js";
import { overviewPanel, placePanel } from "./panel.js";
import { layersOf, themeOf, waysToShow } from "./theme.js";
import { monthName, timeName, tr } from "./words.js";

const WATCH_MS = 60_000;
const RETRY_MS = 5_000;
const panel = byId("panel");
const readState = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
let monitor, mapView, shownPlace, lastRead, drawnFrom, retry;
let turn = 0;

function writeState(changes, method) {
  const entries = Object.entries({ ...readState(), ...changes }).filter(([, value]) => value != null);
  const hash = `${new URLSearchParams(entries)}`.replaceAll("%2F", "/").replaceAll("%3A", ":");
  history[method](null, "", `${location.href.split("#")[0]}#${hash}`);
  keepViewInLinks();
}

function keepViewInLinks() {
  for (const link of document.querySelectorAll("a.language")) link.hash = location.hash;
}

// What failed is tried again soon, and not only at the next look for news.
function retrySoon() {
  clearTimeout(retry);
  retry = setTimeout(watch, RETRY_MS);
}

function change(changes) {
  writeState(changes, "pushState");
  draw();
}

const choose = (place) => change({ place });
const goToMonth = (month) => change({ month });

function parseView(text = "") {
  const [zoom, latitude, longitude] = text.split("/").map(parseFloat);
  const isValid = zoom >= 0 && zoom <= 22 && Math.abs(latitude) <= 90 && Math.abs(longitude) <= 360;
  return isValid ? { zoom, center: [longitude, latitude] } : null;
}

function monthsNow() {
  const { months } = monitor;
  const { month } = readState();
  return { months, month: months.includes(month) ? month : months.at(-1) };
}

// What is published now. The months come with it, so an open page learns of a new bulletin.
async function readService(month, isFresh) {
  const newest = (error) => (month && [400, 404].includes(error.status) ? get("map/layers") : Promise.reject(error));
  const offer = await get("map/layers", { month }).catch(newest);
  // Stepping through the months need not ask for these each time.
  if (isFresh || lastRead?.overview.latest_month !== offer.months.at(-1)) {
    const [overview, now] = await Promise.all([get("v1"), get("v1/now")]);
    lastRead = { overview, now };
  }
  const hour = lastRead.now.time.slice(0, 13);
  return { offer, ...lastRead, signature: JSON.stringify([offer, lastRead.overview, { ...lastRead.now, time: hour }]) };
}

async function watch() {
  try {
    const { signature } = await readService(readState().month, true);
    if (signature !== drawnFrom || hasTrouble("failed", "tiles")) draw();
  } catch (error) {
    trouble("failed", `${error.message} ${tr("What is shown may be out of date.")}`);
    retrySoon();
  }
}

// Alerts move on between bulletins. The newest month shows them as they stand, any other as it had them.
async function alertsOf(bulletin, now) {
  if (!now) return { alerts: bulletin.alerts, current: [] };
  const live = [...now.alerts, ...now.lapsed_alerts, ...now.recent_alerts];
  const { items } = await getAll("v1/alerts", { from: bulletin.month, active: false });
  const standing = new Map([...bulletin.alerts.filter(({ active }) => !active), ...items, ...live].map((alert) => [alert.id, alert]));
  const isCurrent = ({ id, place_kind: kind }) => kind === "station" && live.some((alert) => alert.id === id);
  const alerts = [...standing.values()];
  return { alerts: alerts.filter((alert) => !isCurrent(alert)), current: alerts.filter(isCurrent) };
}

function showNotices(overview, now, month) {
  const newest = monitor.months.at(-1);
  const named = { month: monthName(newest) };
  notice("overdue", overview.overdue && tr("The newest bulletin is for {month}, and later ones are overdue. The map does not show the present.", named));
  const stopped = now.updates_stopped && now.updated;
  notice("stopped", stopped && tr("No update has succeeded since {time}. There may be events that are not shown.", { time: timeName(now.updated) }));
  if (month === newest) monitor.newestSeen = newest;
  const isNews = newest !== monitor.newestSeen;
  notice("newer", isNews && tr("The bulletin for {month} has come out.", named), isNews && [tr("Show it"), () => goToMonth(newest)]);
}

async function panelOf(place, context) {
  if (!place) return overviewPanel(context);
  // That there is no such place is an answer, and asking again would not change it.
  const failed = (error) => ({ nodes: [html("p", { class: "warning" }, error.message)], hasFailed: ![400, 404].includes(error.status) });
  const { about, nodes, hasFailed } = await placePanel(place, context).catch(failed);
  return { about, hasFailed, nodes: [html("button", { class: "link back", onclick: () => choose(null) }, `‹ ${tr("Overview")}`), nodes] };
}

function showPanel(key, about, nodes) {
  const hadFocus = panel.contains(document.activeElement);
  const opened = [...panel.querySelectorAll("details[open] summary")].map((node) => node.textContent);
  panel.replaceChildren(...present(nodes));
  for (const node of panel.querySelectorAll("summary")) node.parentNode.open = opened.includes(node.textContent);
  if (hadFocus) panel.focus({ preventScroll: true });
  mapView?.mark(about);
  if (key !== shownPlace) {
    panel.scrollTop = 0;
    if (about && !(shownPlace === undefined && readState().view)) mapView?.reveal(about);
    // On a phone the panel is under the map.
    if (key && isNarrow()) panel.querySelector("h2")?.scrollIntoView({ block: "nearest" });
  }
  shownPlace = key;
  byId("status").textContent = [...panel.querySelectorAll(".eyebrow, h2, .chip-table")].map((node) => node.textContent).join(". ");
}

async function draw() {
  const mine = ++turn;
  const state = readState();
  keepViewInLinks();
  panel.setAttribute("aria-busy", true);
  controls.showMonths(monitor.months, monthsNow().month);
  // Until the new picture is there, the old one must not pass for it.
  const wanted = JSON.stringify([monthsNow().month, state.layer, state.by]);
  if (wanted !== monitor.pictured) byId("stage").classList.add("outdated");
  try {
    const { offer, overview, now, signature } = await readService(state.month, hasTrouble("failed"));
    const { month, months } = offer;
    const isNewest = month === months.at(-1);
    const bulletin = await get(`v1/bulletins/${month}`);
    const layers = layersOf(offer);
    const layer = layers.find(({ key }) => key === state.layer) ?? layers[0];
    const ways = layer ? waysToShow(layer, offer) : [];
    const by = (ways.find(([key]) => key === state.by) ?? ways[0])?.[0];
    const [theme, { alerts, current }] = await Promise.all([layer && themeOf(layer, by, offer, bulletin), alertsOf(bulletin, isNewest && now)]);
    if (mine !== turn) return;

    const place = parsePlace(state.place);
    Object.assign(monitor, { months, pictured: JSON.stringify([month, state.layer, state.by]) });
    drawnFrom = signature;
    trouble("failed");
    trouble("month", state.month && state.month !== month ? tr("There is no bulletin for {month}. This is the newest.", { month: state.month }) : "");
    showNotices(overview, now, month);
    controls.showMonths(months, month);
    controls.showLayers(layers, layer, ways, by);
    controls.showPlaces(monitor, place && state.place);
    controls.showLegend(theme, bulletin);
    const hiddenRegions = controls.showRegionLayers(monitor.regionLayers, state.regions);
    mapView?.show(theme, hiddenRegions);
    mapView?.showAlerts(isNewest ? current : alerts, isNewest ? now.stations : []);
    byId("stage").classList.remove("outdated");
    const context = { month, isNewest, theme, alerts, current, notices: overview.notices, choose, goToMonth };
    const { about, nodes, hasFailed } = await panelOf(place, context);
    if (mine !== turn) return;
    showPanel(place ? state.place : null, about, nodes);
    if (hasFailed) {
      drawnFrom = null;
      retrySoon();
    }
  } catch (error) {
    if (mine !== turn) return;
    trouble("failed", `${error.message} ${tr("What is shown may not be what you chose.")}`);
    retrySoon();
  } finally {
    if (mine === turn) panel.setAttribute("aria-busy", false);
  }
}

async function openMap(bounds, cells) {
  const on = {
    choose,
    chooseAt({ lat: latitude, lng: longitude }) {
      const source = readState().by?.match(/^source:(.+)/)?.[1];
      get("v1/point", { latitude, longitude, source, month: monthsNow().month, fields: "category" })
        .then(({ id }) => choose(`site:${id}`), (error) => trouble("failed", error.message));
    },
    move({ zoom, center: [longitude, latitude] }) {
      writeState({ view: `${zoom.toFixed(2)}/${latitude.toFixed(4)}/${longitude.toFixed(4)}` }, "replaceState");
    },
  };
  const without = (reason) => {
    byId("map").replaceChildren(html("p", { class: "warning" }, `${reason} ${tr("The menus and the figures still work.")}`));
    return null;
  };
  if (!bounds) return without(tr("No place has a latitude and longitude, so there is no map."));
  try {
    return await MapView.open(byId("map"), { ...monitor, bounds, cells, on, view: parseView(readState().view) });
  } catch {
    return without(tr("This browser cannot draw the map, which needs WebGL 2."));
  }
}

// All that the page needs once. It changes nothing, so it can be tried again.
async function readPlaces() {
  const overview = await get("v1");
  if (!overview.published) throw new Error(tr("Nothing is published yet. Run `dryline calibrate`, then `dryline update`."));
  const [offer, stations, regionLayers] = await Promise.all([get("map/layers"), getAll("v1/stations"), get("v1/region-layers")]);
  // One field keeps the lists short.
  const ofRegions = offer.layers.find((layer) => layer.regional)?.regional;
  const ofSites = offer.layers.find((layer) => layer.sources.length)?.name;
  const list = async (path, fields, query) => (fields ? (await getAll(path, { fields, ...query })).items : []);
  const [listed, gauges] = await Promise.all([list("v1/regions", ofRegions), list("v1/sites", ofSites, { kind: "gauge" })]);
  const regions = listed.filter(({ id }) => id !== "all");
  // The veil would hide a base map too. The whole area is listed first.
  const isVeiled = regions.length > 0 && !setup.baseMap && listed[0].id === "all";
  const outside = isVeiled && (await get("map/outside"));
  return { overview, offer, outside, places: { sources: offer.sources, stations: stations.items, gauges, regionLayers: regionLayers.items, regions } };
}

async function untilItWorks(read) {
  for (;;) {
    try {
      return await read();
    } catch (error) {
      trouble("failed", error.message);
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
  }
}

async function start() {
  keepViewInLinks();
  const { overview, offer, outside, places } = await untilItWorks(readPlaces);
  monitor = { months: offer.months, newestSeen: offer.month, ...places };
  byId("monitor").hidden = false;
  controls.listen(change, monthsNow);
  mapView = await openMap(overview.bbox, offer.sources.find(({ kind }) => kind === "cell")?.sites);
  if (outside) mapView?.veil(outside);
  mapView?.map.on("error", ({ sourceId }) => sourceId === "theme" && retrySoon());
  addEventListener("popstate", () => {
    const view = parseView(readState().view);
    if (view) mapView?.map.jumpTo(view);
    draw();
  });
  addEventListener("keydown", (event) => event.key === "Escape" && shownPlace && choose(null));
  setInterval(watch, WATCH_MS);
  document.addEventListener("visibilitychange", () => document.hidden || watch());
  await draw();
}

start().catch((error) => trouble("failed", error.message));
