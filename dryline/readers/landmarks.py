"""Towns, rivers and borders, which help a reader find their place on a map."""

import re
import warnings
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from dryline.errors import InputError
from dryline.readers.outlines import NAME_FIELDS, as_texts, in_degrees, vector_sources

_POPULATION_FIELDS = r"pop.*|pob.*|.*population|hab.*|inhab.*|einw.*"
_TABLE_POSITIONS = {"X_POSSIBLE_NAMES": "lon*,lng,x", "Y_POSSIBLE_NAMES": "lat*,y"}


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
    shapes, fields = _read(path, layer, crs)
    like_names = (
        name
        for pattern in NAME_FIELDS.split("|")
        for name in fields
        if re.fullmatch(pattern, name, re.IGNORECASE)
    )
    name_field = name_field or next(like_names, None)
    if name_field not in fields:
        raise InputError(f"{path}: set name_field to one of: {', '.join(fields) or 'none'}.")
    sizes = [
        pd.to_numeric(pd.Series(column), errors="coerce").fillna(0).to_numpy()
        for name, column in fields.items()
        if re.fullmatch(_POPULATION_FIELDS, name, re.IGNORECASE)
    ]
    order = np.argsort(-sizes[0], kind="stable") if sizes else range(len(shapes))
    names, points = as_texts(fields[name_field]), shapely.point_on_surface(shapes)
    return [Town(names[at], points[at].x, points[at].y) for at in order if names[at] and points[at]]


def _read(
    path: Path, layer: str | None, crs: str | None
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    from pyogrio import list_layers, raw
    from pyogrio.errors import DataLayerError, DataSourceError

    is_table = path.suffix.lower() == ".csv"
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        try:
            if is_table:
                found = raw.read(f"CSV:{path}", encoding="utf-8", **_TABLE_POSITIONS)
            else:
                sources = vector_sources(path, stack)
                layers = {str(name): file for file in sources for name, _ in list_layers(file)}
                layer = layer or (next(iter(layers)) if len(layers) == 1 else None)
                if layer not in layers:
                    raise InputError(f"{path}: set layer to one of: {', '.join(layers)}.")
                found = raw.read(layers[layer], layer=layer, force_2d=True)
        except (DataSourceError, DataLayerError, UnicodeError):
            raise InputError(
                f"{path} is not a sound GeoJSON file, GeoPackage, shapefile or CSV table."
            ) from None
    meta, _, packed, columns = found
    if packed is None or not len(packed):
        raise InputError(f"{path} holds no positions.")
    shapes = shapely.from_wkb(packed, on_invalid="ignore")
    fields = dict(zip(map(str, meta["fields"]), columns, strict=True))
    return in_degrees(path, shapes, crs or meta["crs"]), fields
