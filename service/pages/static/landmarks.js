// The agency's towns, rivers and borders, over the map's colours and under its regions' names.

import { absolute, address } from "./api.js";

export function addLandmarks(map, [west, south, east, north], font, ink) {
  map.addSource("landmarks", { type: "geojson", data: absolute(address("map/landmarks", { west, south, east, north })) });
  const add = (id, kind, type, paint, layout = {}) =>
    map.addLayer({ id, type, paint, layout, source: "landmarks", filter: ["==", ["get", "kind"], kind] }, "names");
  add("landmark-rivers", "river", "line", { "line-color": "#2B7BC0", "line-width": 1.2 });
  add("landmark-border-casing", "border", "line", { "line-color": "#fff", "line-width": 2.6, "line-opacity": 0.55 });
  add("landmark-borders", "border", "line", { "line-color": "#55626E", "line-width": 1.4, "line-dasharray": [4, 2] });
  map.addImage("town", dot(ink), { pixelRatio: 2 });
  // The dot belongs to the name, so both give way where there is no room.
  add("landmark-towns", "town", "symbol", { "text-color": ink, "text-halo-color": "#fff", "text-halo-width": 1.6 }, {
    "icon-image": "town", "symbol-sort-key": ["get", "rank"], "text-field": ["get", "name"], "text-font": font,
    "text-size": 12, "text-variable-anchor": ["left", "right"], "text-radial-offset": 0.45, "icon-padding": 14,
  });
}

function dot(ink, size = 16) {
  const pen = Object.assign(document.createElement("canvas"), { width: size, height: size }).getContext("2d");
  Object.assign(pen, { fillStyle: "#fff", strokeStyle: ink, lineWidth: 3 });
  pen.arc(size / 2, size / 2, size / 2 - 2, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
  return pen.getImageData(0, 0, size, size);
}
