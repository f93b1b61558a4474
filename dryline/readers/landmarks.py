"""Towns, rivers and borders, which help a reader find their place on a map."""

import re
import warnings
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from dryline.errors import InputError
from dryline.readers.fields import Request
from dryline.readers.options import ReadOptions
from dryline.readers.outlines import NAME_FIELDS, as_texts, in_degrees, vector_sources
from dryline.readers.tables.numbers import parse_degrees
from dryline.readers.tables.plain import read_plain_table

_POPULATION_FIELDS = r"pop.*|pob.*|.*population|hab.*|inhab.*|einw.*"
_POSITION_FIELDS = r"lon(g|gitude?)?|lng|x", r"lat(itude?)?|y"
_TABLES = (".csv", ".txt", ".tsv", ".xlsx", ".ods")


@dataclass(frozen=True)
class Town:
    name: str
    longitude: float
    latitude: float


def read_lines(path: Path, *, layer: str | None = None, crs: str | None = None) -> np.ndarray:
    """Single lines in degrees. A polygon gives its edge."""
    shapes, _ = _read(path, layer, crs)
    parts = shapely.get_parts(shapely.get_parts(shapes))
    edges = shapely.get_parts(shapely.boundary(parts[shapely.get_dimensions(parts) == 2]))
    lines = np.concatenate([parts[shapely.get_dimensions(parts) == 1], edges])
    if not len(lines):
        raise InputError(f"{path} holds no lines or polygons.")
    return lines[~shapely.is_empty(lines)]


def read_towns(
    path: Path, *, name_field: str | None = None, layer: str | None = None, crs: str | None = None
) -> list[Town]:
    """The largest first where a field holds their population, and else in the file's order."""
    is_table = path.suffix.lower() in _TABLES
    shapes, fields = _read_table(path, name_field) if is_table else _read(path, layer, crs)
    name_field = name_field or _field_like(NAME_FIELDS.split("|"), fields)
    if name_field not in fields:
        raise InputError(f"{path}: set name_field to one of: {', '.join(fields) or 'none'}.")
    order = np.arange(len(shapes))
    if population := _field_like([_POPULATION_FIELDS], fields):
        order = np.argsort([-_people(value) for value in fields[population]], kind="stable")
    names, points = as_texts(fields[name_field]), shapely.point_on_surface(shapes)
    return [Town(names[at], points[at].x, points[at].y) for at in order if names[at] and points[at]]


def _field_like(patterns: Iterable[str], fields: Iterable[str]) -> str | None:
    found = (name for like in patterns for name in fields if re.fullmatch(like, name, re.I))
    return next(found, None)


def _people(value: object) -> float:
    """People are whole, so a mark before three digits parts thousands."""
    digits = re.match(r"\d+", re.sub(r"[.,'\s](?=\d{3}\b)", "", str(value)))
    return float(digits[0]) if digits else 0


def _read_table(path: Path, name_field: str | None) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    request = Request(ReadOptions(), keep_impossible=True, quiet=True)
    table = read_plain_table(path, name_field or "latitude", request)
    east, north = (_field_like([like], table.names) for like in _POSITION_FIELDS)
    if not (east and north):
        raise InputError(f"{path} needs the columns latitude and longitude, in degrees.")
    table = table.take(np.flatnonzero((table[east] != "") | (table[north] != "")))
    degrees = np.array([list(map(parse_degrees, table[name])) for name in (east, north)]).T
    if (bad := np.flatnonzero(~(np.abs(degrees) <= (180, 90)).all(axis=1))).size:
        raise InputError(f"{table.place(bad[0])}: this is no latitude and longitude in degrees.")
    return shapely.points(degrees), {name: table[name] for name in table.names}


def _read(
    path: Path, layer: str | None, crs: str | None
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    from pyogrio import list_layers, raw
    from pyogrio.errors import DataLayerError, DataSourceError

    with ExitStack() as stack, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        try:
            sources = vector_sources(path, stack)
            layers = {str(name): file for file in sources for name, _ in list_layers(file)}
            layer = layer or (next(iter(layers)) if len(layers) == 1 else None)
            if layer not in layers:
                raise InputError(f"{path}: set layer to one of: {', '.join(layers)}.")
            found = raw.read(layers[layer], layer=layer, force_2d=True)
        except (DataSourceError, DataLayerError, UnicodeError):
            raise InputError(
                f"{path} is not a sound GeoJSON file, GeoPackage or shapefile."
            ) from None
    meta, _, packed, columns = found
    if packed is None or not len(packed):
        raise InputError(f"{path} holds no positions.")
    shapes = shapely.from_wkb(packed, on_invalid="ignore")
    fields = dict(zip(map(str, meta["fields"]), columns, strict=True))
    return in_degrees(path, shapes, crs or meta["crs"]), fields
