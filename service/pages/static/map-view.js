// The MapLibre map. It draws what it is told, and reports what is chosen on it.

import { SLOW_MS, absolute, address } from "./api.js";
import { addLandmarks } from "./landmarks.js";
import { trouble } from "./notices.js";
import { html, setup } from "./page.js";
import * as maplibre from "./vendor/maplibre-gl.mjs";
import { dayName, levelName, tr } from "./words.js";

const { backdrop, ink, missing, missingLines } = setup.colours;
// With no glyph server in the style, MapLibre draws labels in the browser's own fonts.
const FONT = ["Segoe UI", "Roboto", "Helvetica", "Arial"];
const HALO = { "text-color": ink, "text-halo-color": "#fff", "text-halo-width": 1.8 };
// It takes whichever side the regions' names leave free.
const GAUGE_NAME = {
  "text-field": ["get", "name"], "text-font": FONT, "text-size": 12, "text-padding": 0, "text-radial-offset": 1.1, "text-max-width": 6, "text-justify": "auto",
  "text-variable-anchor": ["left", "right", "top", "bottom", "top-left", "top-right", "bottom-left", "bottom-right"],
};
const IS_WHOLE_AREA = ["==", ["get", "id"], "all"];
const NOTHING = { type: "FeatureCollection", features: [] };
const CELL_PIXELS_FOR_TEXT = 30;

// As in map.css: the legend and the panel are then under the map.
export const isNarrow = () => matchMedia("(max-width: 800px), (max-height: 480px)").matches;

function baseStyle(regionCount) {
  // Of many regions, only as many are named as leave the map readable. Zooming in names more.
  const spacing = regionCount > 12
    ? { "text-size": 12, "text-padding": 22 }
    : { "text-size": isNarrow() ? 12 : 14, "text-variable-anchor": ["center", "top", "bottom", "left", "right"], "text-radial-offset": 1.5 };
  const style = {
    version: 8,
    sources: Object.fromEntries(["names", "chosen", "outside", "marked"].map((id) => [id, { type: "geojson", data: NOTHING }])),
    layers: [{ id: "backdrop", type: "background", paint: { "background-color": backdrop } }],
  };
  if (setup.baseMap) {
    const { tiles, max_zoom: maxzoom } = setup.baseMap;
    style.sources.base = { type: "raster", tiles: [tiles], tileSize: 256, maxzoom };
    style.layers.push({ id: "base", type: "raster", source: "base" });
  }
  style.layers.push(
    { id: "chosen", type: "circle", source: "chosen",
      paint: { "circle-radius": 13, "circle-opacity": 0, "circle-stroke-width": 3, "circle-stroke-color": "#1A73C7" } },
    { id: "square-names", type: "symbol", source: "marked", layout: GAUGE_NAME, paint: HALO },
    { id: "names", type: "symbol", source: "names",
      layout: { "text-field": ["get", "name"], "text-font": FONT.map((name) => `${name} Bold`).concat(FONT), ...spacing },
      paint: HALO },
    // Squares, which a layer's own round gauges cannot be taken for.
    { id: "squares", type: "symbol", source: "marked", layout: { "icon-image": ["concat", "square", ["get", "colour"]], "icon-allow-overlap": true } },
  );
  return style;
}

function themeLayers(theme, textZoom, regionCount, hidden) {
  const { scale, field, byRegion, hasGrid } = theme;
  const key = byRegion ? [["get", "id"], ["literal", theme.regionValues]] : ["value"];
  const [value, hasValue] = [["get", ...key], ["has", ...key]];
  const byClass = (outputs) =>
    ["case", ...scale.breaks.flatMap((limit, at) => [["<=", ["number", value], limit], outputs[at]]), outputs.at(-1)];
  const area = byRegion ? "regions" : "cells";
  const inLayer = hidden.length ? ["match", ["get", "id"], hidden, false, true] : true;
  const shown = byRegion && regionCount ? ["all", ["!", IS_WHOLE_AREA], inLayer] : true;
  // Hundreds of full borders would hide the colours.
  const weight = regionCount > 100 ? 0.3 : 1;
  const opacity = setup.baseMap ? 0.72 : 1;
  const factor = field.kind === "probability" ? 100 : 1;
  const digits = field.kind === "index" ? 10 : field.units === "m3 m-3" ? 100 : 1;
  const rounded = ["to-string", ["/", ["round", ["*", ["number", value], factor * digits]], digits]];
  const text = scale.marks.length ? byClass(scale.marks) : ["concat", rounded, factor > 1 ? "%" : ""];
  const label = { "text-color": byClass(scale.inks) };
  const layer = (id, type, from, filter, paint, more) =>
    ({ id, type, source: "theme", "source-layer": from, filter, paint, ...more });
  return [
    // What a region has beyond the cells shows as missing, never as blank.
    layer("ground", "fill", "regions", IS_WHOLE_AREA,
      hasGrid && !setup.baseMap ? { "fill-pattern": "hatch" } : { "fill-color": "#D3DEE6", "fill-opacity": 0.6 }),
    layer("missing", "fill", area, ["all", shown, ["!", hasValue]], { "fill-pattern": "hatch", "fill-opacity": opacity }),
    layer("values", "fill", area, ["all", shown, hasValue],
      { "fill-color": byClass(scale.colours), "fill-opacity": opacity, "fill-antialias": false }),
    layer("marks", "symbol", "cells", !byRegion && hasValue, label, {
      minzoom: textZoom - (scale.marks.length ? 1 : 0),
      layout: { "text-field": text, "text-font": FONT, "text-size": 11, "text-padding": scale.marks.length ? 20 : 4 },
    }),
    { id: "outside", type: "fill", source: "outside", paint: { "fill-color": backdrop, "fill-opacity": 0.82, "fill-antialias": false } },
    layer("regions", "fill", "regions", inLayer, { "fill-opacity": 0 }),
    layer("border-casing", "line", "regions", inLayer, { "line-color": "#fff", "line-width": 2.6 * weight, "line-opacity": 0.55 }),
    layer("borders", "line", "regions", inLayer, { "line-color": ink, "line-width": weight }),
    layer("chosen-region", "line", "regions", false, { "line-color": "#1A73C7", "line-width": 4 }),
    ...(byRegion ? [] : [
      layer("gauge-casing", "circle", "gauges", true, { "circle-radius": 12.5, "circle-color": "#fff" }),
      layer("gauges", "circle", "gauges", true, {
        "circle-radius": 10, "circle-stroke-width": 1.5, "circle-stroke-color": ink,
        "circle-color": ["case", hasValue, byClass(scale.colours), missing],
      }),
      layer("gauge-names", "symbol", "gauges", ["in", ["get", "id"], ["literal", theme.marked.flatMap(({ ids }) => ids)]], HALO, { layout: GAUGE_NAME }),
      layer("gauge-marks", "symbol", "gauges", true,
        { "text-color": ["case", hasValue, label["text-color"], ink] },
        { layout: { "text-field": ["case", hasValue, scale.marks.length ? text : "", "?"], "text-font": FONT, "text-size": 10, "icon-image": "room" } }),
    ]),
  ];
}

function hatch(size = 16) {
  const pen = Object.assign(document.createElement("canvas"), { width: size, height: size }).getContext("2d");
  pen.fillStyle = missing;
  pen.fillRect(0, 0, size, size);
  Object.assign(pen, { strokeStyle: missingLines, lineWidth: 2 });
  pen.stroke(new Path2D([0, 1, 2].map((n) => `M${n * size + 4} -4l${-2 * size - 8} ${2 * size + 8}`).join("")));
  return pen.getImageData(0, 0, size, size);
}

function square(colour, size = 40) {
  const pen = Object.assign(document.createElement("canvas"), { width: size, height: size }).getContext("2d");
  for (const [fill, inset] of [["#fff", 0], [ink, 4], [colour, 7]]) {
    pen.fillStyle = fill;
    pen.fillRect(inset, inset, size - 2 * inset, size - 2 * inset);
  }
  if (colour === missing) {
    Object.assign(pen, { fillStyle: ink, font: "22px sans-serif", textAlign: "center" });
    pen.fillText("?", size / 2, size / 2 + 8);
  }
  return pen.getImageData(0, 0, size, size);
}

const points = (places) => ({
  type: "FeatureCollection",
  features: places.filter((place) => place.latitude != null).map(({ longitude, latitude, ...properties }) => (
    { type: "Feature", properties, geometry: { type: "Point", coordinates: [longitude, latitude] } })),
});

export class MapView {
  #layers = [];
  #slow;
  #markers = new Map();

  // `on` has choose(place), chooseAt(position, region) and move(view).
  static async open(container, { bounds, cells, regions, stations, view, on }) {
    const self = Object.assign(new MapView(), { on, regions });
    const [west, south, right, north] = bounds;
    const east = right < west ? right + 360 : right;
    const cellDegrees = Math.sqrt(((east - west) * (north - south)) / (cells || 1)) || 1;
    self.textZoom = Math.min(20, Math.max(1, Math.log2((CELL_PIXELS_FOR_TEXT * 360) / 512 / cellDegrees)));
    const padding = isNarrow() ? 12 : { top: 24, right: 48, bottom: 24, left: container.clientWidth > 500 ? 200 : 24 };
    self.map = new maplibre.Map({
      container,
      style: baseStyle(regions.length),
      ...(view ?? { bounds: [west, south, east, north], fitBoundsOptions: { padding, maxZoom: 11 } }),
      maxZoom: 16,
      attributionControl: false,
      dragRotate: false,
      touchPitch: false,
      fadeDuration: 0,
      // On a phone the page scrolls past the map, so one finger must not be caught by it.
      cooperativeGestures: isNarrow() && matchMedia("(pointer: coarse)").matches,
      locale: {
        "Map.Title": tr("Map. Arrow keys pan, plus and minus zoom, Enter opens the place in the middle."),
        "NavigationControl.ZoomIn": tr("Zoom in"),
        "NavigationControl.ZoomOut": tr("Zoom out"),
        "CooperativeGesturesHandler.MobileHelpText": tr("Use two fingers to move the map"),
        "AttributionControl.ToggleAttribution": tr("Credits"),
      },
    });
    await self.map.once("style.load");
    addLandmarks(self.map, [west, south, east, north], FONT, ink);
    self.#equip(container, stations);
    return self;
  }

  #equip(container, stations) {
    const { map, on } = this;
    map.keyboard.disableRotation();
    map.touchZoomRotate.disableRotation();
    map.addImage("hatch", hatch(), { pixelRatio: 2 });
    // An empty picture, which keeps other labels off a gauge.
    map.addImage("room", new ImageData(20, 20));
    map.addControl(new maplibre.NavigationControl({ showCompass: false }), "top-right");
    map.addControl(new maplibre.ScaleControl({ unit: setup.reader.conversions.km ? "imperial" : "metric" }), "bottom-right");
    this.tip = container.appendChild(html("div", { class: "tip", hidden: true }));
    container.append(html("div", { class: "crosshair" }));
    // Not MapLibre's own control, which would read the credit as markup.
    if (setup.baseMap?.attribution) container.append(html("div", { class: "credit" }, setup.baseMap.attribution));
    for (const station of stations) this.#addStation(station);

    map.on("click", (event) => this.#choose(event.point));
    map.getCanvas().addEventListener("keydown", (event) => {
      if (event.key === "Enter") this.#choose(map.project(map.getCenter()));
    });
    map.on("mousemove", (event) => this.#hover(event.point));
    map.on("mouseout", () => (this.tip.hidden = true));
    map.on("moveend", () => on.move({ zoom: map.getZoom(), center: map.getCenter().wrap().toArray() }));
    map.on("idle", () => this.#setLoading(false));
    map.on("error", ({ sourceId, error }) => {
      if (!sourceId) console.error(error);
      if (sourceId !== "theme") return;
      trouble("tiles", tr("Part of the map could not be loaded, so blank places are unknown."));
      // Tiles that failed may still hold the month before, so the next drawing starts afresh.
      this.tiles = null;
      container.classList.add("failed");
    });
  }

  #setLoading(isLoading) {
    clearTimeout(this.#slow);
    trouble("slow tiles");
    this.map.getContainer().setAttribute("aria-busy", isLoading);
    if (!isLoading) return;
    trouble("tiles");
    this.map.getContainer().classList.remove("failed");
    this.#slow = setTimeout(() => trouble("slow tiles", tr("The service is not answering. What is shown may be out of date.")), SLOW_MS);
  }

  #addStation({ id, name, longitude, latitude }) {
    const onclick = (event) => {
      event.stopPropagation();
      this.on.choose(`station:${id}`);
    };
    const element = html("button", { class: "station", onclick }, html("i"), html("span", {}, name, html("b")));
    new maplibre.Marker({ element, anchor: "left", offset: [-12, 0] }).setLngLat([longitude, latitude]).addTo(this.map);
    element.removeAttribute("aria-label");
    this.#markers.set(id, element);
  }

  // Without a theme, as where only daily sites are monitored, the map has just its markers.
  show(theme, hiddenRegions) {
    const { map } = this;
    if (!theme) return;
    const tiles = [`${absolute(theme.tilePath)}${address("{z}/{x}/{y}.mvt", theme.query)}`];
    const hidden = new Set(hiddenRegions);
    const regions = this.regions.filter(({ id }) => !hidden.has(id));
    const layers = themeLayers(theme, this.textZoom, regions.length, hiddenRegions);
    const sameLook = this.tiles && JSON.stringify(layers) === JSON.stringify(this.#layers);
    const sameTiles = tiles[0] === this.tiles?.[0];
    Object.assign(this, { theme, tiles });
    const named = (region) => (theme.byRegion ? { ...region, name: `${region.name}\n${theme.sayRegion(region.id)}` } : region);
    if (sameLook && sameTiles) return;
    this.#markGauges(theme.marked.flatMap(({ marks }) => marks));
    map.getSource("names").setData(points(regions.map(named)));
    this.#setLoading(true);
    // From month to month, the old picture stays, faded, until the new one is there.
    if (sameLook) return map.getSource("theme").setTiles(tiles);
    for (const { id } of this.#layers) map.removeLayer(id);
    if (map.getSource("theme")) map.removeSource("theme");
    map.addSource("theme", { type: "vector", tiles, maxzoom: 14 });
    for (const layer of layers) map.addLayer(layer, layer.id === "gauge-marks" ? undefined : "chosen");
    this.#layers = layers;
  }

  #markGauges(gauges) {
    for (const { colour } of gauges) {
      if (!this.map.hasImage(`square${colour}`)) this.map.addImage(`square${colour}`, square(colour), { pixelRatio: 2 });
    }
    this.map.getSource("marked").setData(points(gauges));
  }

  // Cells beyond the regions count towards no figure, so they are drawn pale.
  veil(outside) {
    this.map.getSource("outside").setData(outside);
  }

  // `states` are the stations of /v1/now, if the map shows the present.
  showAlerts(alerts, states) {
    const ranks = Object.keys(setup.severities);
    for (const [id, element] of this.#markers) {
      const own = alerts
        .filter((alert) => alert.place_kind === "station" && alert.place_id === id && (alert.active || (alert.basis === "observed" && alert.action !== "cancelled")))
        .sort((a, b) => b.active - a.active || ranks.indexOf(b.severity) - ranks.indexOf(a.severity));
      const [observed, forecast] = ["observed", "forecast"].map((basis) => own.find((alert) => alert.basis === basis));
      const { readings = [], models = [] } = states.find((state) => state.id === id) ?? {};
      const isLate = readings.some((reading) => reading.late);
      const isRejected = models.some((model) => model.rejected_forecasts.length);
      const isUnforeseen = models.some((model) => model.takes_forecasts && !model.forecast?.days.length);
      const isOver = Boolean(observed) && !observed.active && states.length > 0;
      const looks = { observed: observed && !isOver, forecast, recent: isOver, late: isLate || isRejected || isUnforeseen };
      for (const [name, has] of Object.entries(looks)) element.classList.toggle(name, Boolean(has));
      element.querySelector("b").textContent = [
        observed && (observed.active
          ? tr("Alert: {level}", { level: levelName(observed) })
          : tr("{level} alert on {day}", { level: levelName(observed), day: dayName(observed.start) })),
        forecast && tr("Forecast: {level}", { level: levelName(forecast) }),
        isLate && tr("Readings are late"),
        isRejected ? tr("A forecast was rejected") : isUnforeseen && tr("No current forecast"),
      ].filter(Boolean).join("\n");
    }
  }

  mark(place) {
    const { map } = this;
    const isRegion = place?.kind === "region";
    if (map.getLayer("chosen-region")) map.setFilter("chosen-region", isRegion && ["==", ["get", "id"], place.id]);
    map.getSource("chosen").setData(points(place && !isRegion ? [place] : []));
  }

  reveal({ longitude, latitude }) {
    const center = [longitude, latitude];
    if (latitude != null && !this.map.getBounds().contains(center)) this.map.easeTo({ center });
  }

  #at(point) {
    const found = this.map.queryRenderedFeatures(point);
    const first = (...ids) => found.find((feature) => ids.includes(feature.layer.id))?.properties;
    const regions = found.filter((feature) => feature.layer.id === "regions").map((feature) => feature.properties);
    const region = regions.find(({ id }) => id !== "all") ?? regions[0];
    const cell = this.theme?.byRegion ? null : first("values", "missing");
    // A name's box is wider than its letters, and may reach into a neighbour.
    const named = found.find(({ layer, properties }) => layer.id === "names" && properties.id === region?.id)?.properties;
    return { named, gauge: first("gauges") ?? first("squares"), cell, region };
  }

  #choose(point) {
    const { named, gauge, cell, region } = this.#at(point);
    if (gauge) this.on.choose(`site:${gauge.id}`);
    else if (named) this.on.choose(`region:${named.id}`);
    else if (cell?.id) this.on.choose(`site:${cell.id}`);
    // Cells that are merged in an overview have no id.
    else if (cell) this.on.chooseAt(this.map.unproject(point).wrap());
    else this.on.choose(region ? `region:${region.id}` : null);
  }

  #hover(point) {
    const { named, gauge, cell, region } = this.#at(point);
    const { theme } = this;
    let words = [named?.name ?? region?.name];
    if (gauge) words = [gauge.name, gauge.words ?? theme.say(gauge.value)];
    else if (theme?.byRegion && region) words = [region.name, theme.sayRegion(region.id)];
    else if (cell && !named) words = [theme.say(cell.value)];
    this.tip.textContent = words.filter(Boolean).join(": ");
    this.tip.hidden = !this.tip.textContent;
    this.map.getCanvas().style.cursor = this.tip.hidden ? "" : "pointer";
    this.tip.style.translate = `${point.x + 14}px ${point.y + 14}px`;
  }
}
