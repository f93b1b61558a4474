"""The polygons of a KML file, as GeoJSON. No link in it is followed."""

import re
from typing import Any
from xml.etree import ElementTree

from dryline.errors import InputError


def kml_as_geojson(label: str, text: str) -> dict[str, Any]:
    """A feature for each placemark that has polygons, with its name and its extended data."""
    try:
        if "<!ENTITY" in text:
            raise ValueError("it declares entities")
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
        features = [_feature(mark) for mark in root.iterfind(".//{*}Placemark")]
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{label} is not sound KML ({error}). Export it again.") from None
    return {"type": "FeatureCollection", "features": [f for f in features if f["geometry"]]}


def _feature(mark: ElementTree.Element) -> dict[str, Any]:
    properties = {"name": (mark.findtext("{*}name") or "").strip()}
    for item in (*mark.iterfind(".//{*}SimpleData"), *mark.iterfind(".//{*}Data")):
        properties[item.get("name", "")] = item.findtext("{*}value") or item.text or ""
    polygons = [
        [
            _ring(ring.text or "")
            for side in ("outer", "inner")
            for ring in polygon.iterfind(f"{{*}}{side}BoundaryIs//{{*}}coordinates")
        ]
        for polygon in mark.iterfind(".//{*}Polygon")
    ]
    geometry = {"type": "MultiPolygon", "coordinates": polygons} if polygons else None
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _ring(text: str) -> list[list[float]]:
    points = re.sub(r",\s+", ",", text).split()
    return [[float(part) for part in point.split(",")[:2]] for point in points]
