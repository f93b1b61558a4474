// The page's state lives in its address. Every change goes through there, and redraws the page.

import { get, getAll, parsePlace } from "./api.js";
import * as controls from "./controls.js";
import { MapView } from "./map-view.js";
import { overviewPanel } from "./overview-panel.js";
import { byId, html, present, setup } from "./page.js";
import { placePanel } from "./place-panel.js";
import { stationPanel } from "./station-panel.js";
import { layersOf, themeOf, waysToShow } from "./theme.js";
import { tr } from "./words.js";

const panel = byId("panel");
const readState = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
let monitor, mapView, shownPlace;
let turn = 0;

function writeState(changes, method) {
  const entries = Object.entries({ ...readState(), ...changes }).filter(([, value]) => value != null);
  const hash = `${new URLSearchParams(entries)}`.replaceAll("%2F", "/").replaceAll("%3A", ":");
  history[method](null, "", `${location.href.split("#")[0]}#${hash}`);
}

function change(changes) {
  writeState(changes, "pushState");
  draw();
}

const choose = (place) => change({ place });
const goToMonth = (month) => change({ month });

function trouble(message) {
  Object.assign(byId("trouble"), { textContent: message, hidden: !message });
}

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

// Forecasts and daily events move on between bulletins, so the newest month shows today's alerts.
async function alertsOf(bulletin, isNewest) {
  if (!isNewest) return bulletin.alerts;
  const open = await getAll("v1/alerts", { active: true });
  // A forecast runs out on time, even if no update has come since.
  const items = open.items.map((alert) => (Date.parse(alert.expires) < Date.now() ? { ...alert, active: false, expired: true } : alert));
  return [...items, ...bulletin.alerts.filter((alert) => !alert.active && !items.some(({ id }) => id === alert.id))];
}

async function panelOf(place, context) {
  if (!place) return { nodes: overviewPanel(context) };
  const build = place.kind === "station" ? stationPanel : placePanel;
  const failed = (error) => ({ nodes: [html("p", { class: "warning" }, error.message)] });
  const { about, nodes } = await build(place, context).catch(failed);
  return { about, nodes: [html("button", { class: "link back", onclick: () => choose(null) }, `‹ ${tr("Overview")}`), nodes] };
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
    if (key && shownPlace !== undefined) panel.querySelector("h2")?.scrollIntoView({ block: "nearest" });
  }
  shownPlace = key;
  byId("status").textContent = [...panel.querySelectorAll(".eyebrow, h2, .big")].map((node) => node.textContent).join(". ");
}

async function draw() {
  const mine = ++turn;
  const state = readState();
  const { months, month } = monthsNow();
  const isNewest = month === months.at(-1);
  panel.setAttribute("aria-busy", true);
  controls.showMonths(months, month);
  try {
    const [offer, bulletin] = await Promise.all([get("v1/layers", { month }), get(`v1/bulletins/${month}`)]);
    const layers = layersOf(offer);
    const layer = layers.find(({ name }) => name === state.layer) ?? layers[0];
    const ways = layer ? waysToShow(layer, offer) : [];
    const by = (ways.find(([key]) => key === state.by) ?? ways[0])?.[0];
    const [theme, alerts] = await Promise.all([layer && themeOf(layer, by, offer, bulletin), alertsOf(bulletin, isNewest)]);
    if (mine !== turn) return;

    const place = parsePlace(state.place);
    trouble(state.month && state.month !== month ? tr("There is no bulletin for {month}. This is the newest.", { month: state.month }) : "");
    controls.showLayers(layers, layer, ways, by);
    controls.showPlaces(monitor, place && state.place);
    controls.showLegend(theme, bulletin);
    mapView?.show(theme);
    mapView?.showAlerts(alerts);
    const context = { month, isNewest, theme, bulletin, alerts, notices: monitor.notices, choose, goToMonth };
    const { about, nodes } = await panelOf(place, context);
    if (mine === turn) showPanel(place ? state.place : null, about, nodes);
  } catch (error) {
    if (mine === turn) trouble(`${error.message} ${tr("What is shown may not be what you chose.")}`);
  } finally {
    if (mine === turn) panel.setAttribute("aria-busy", false);
  }
}

async function openMap(bounds, cells) {
  const on = {
    choose,
    trouble,
    chooseAt({ lat: latitude, lng: longitude }) {
      const source = readState().by?.match(/^source:(.+)/)?.[1];
      get("v1/point", { latitude, longitude, source, fields: "category" })
        .then(({ id }) => choose(`site:${id}`), (error) => trouble(error.message));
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

async function start() {
  const overview = await get("v1");
  if (!overview.published) return trouble(tr("Nothing is published yet. Run `dryline calibrate`, then `dryline update`."));
  const [offer, stations] = await Promise.all([get("v1/layers"), getAll("v1/stations")]);
  const list = async (path, query) => (offer.layers.length ? (await getAll(path, { fields: "jdi", ...query })).items : []);
  const [regions, gauges] = await Promise.all([list("v1/regions"), list("v1/sites", { kind: "gauge" })]);
  monitor = {
    months: offer.months, notices: overview.notices, stations: stations.items, gauges,
    regions: regions.filter(({ id }) => id !== "all"),
  };
  byId("monitor").hidden = false;
  controls.listen(change, monthsNow);
  mapView = await openMap(overview.bbox, offer.sources.find(({ kind }) => kind === "cell")?.sites);
  // The veil would hide a base map too.
  if (mapView && monitor.regions.length && !setup.baseMap) {
    // The whole area is listed first.
    const { features } = await get("v1/regions", { format: "geojson", fields: "jdi", limit: 1 });
    mapView.veilOutside(features[0].geometry);
  }
  addEventListener("popstate", () => {
    const view = parseView(readState().view);
    if (view) mapView?.map.jumpTo(view);
    draw();
  });
  addEventListener("keydown", (event) => event.key === "Escape" && shownPlace && choose(null));
  await draw();
}

start().catch((error) => trouble(error.message));
