"""Regions from GeoJSON, GeoPackage, KML and shapefiles, in any coordinate system."""

import os
import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import shapely
from shapely.affinity import translate

from dryline.errors import DrylineWarning, InputError
from dryline.readers.fields import some
from dryline.readers.outlines.formats import vector_sources
from dryline.regions import Region

_ID_FIELDS = r"id|code|codigo|sigla|geoid|huc\d*|.*_id|.*_code|.*cd|cd_.*|id_.*|cod_.*|.*code"
NAME_FIELDS = r"name|nome|nombre|nom|naam|name_.*|.*name|.*name_.*|nm_.*|.*nm|nom.*|label|title"


def read_regions(
    path: Path | str | Sequence[Path | str],
    *,
    id_field: str | None = None,
    name_field: str | None = None,
    layer: str | None = None,
    crs: str | None = None,
) -> list[Region]:
    """Read polygons as valid shapes in longitude and latitude.

    Parameters
    ----------
    path
        A GeoJSON, GeoPackage, KML or KMZ file, or a shapefile, zipped or not. Or several of them.
    id_field, name_field
        The fields with each region's id and name. By default they are found by their names.
    layer
        The layer to take, where a file has several with polygons.
    crs
        A coordinate system such as "EPSG:27700". It overrules what the file states.

    Returns
    -------
    list of Region
        Within a file, features of one id are joined. Where files share an id, every id begins
        with its file's name.

    Raises
    ------
    InputError
        If a file is damaged or has no polygons, or a field or layer is not in it.
    """
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    found = [_regions_in(file, id_field, name_field, layer, crs) for file in paths]
    ids = [region.id for regions in found for region in regions]
    if len(set(ids)) == len(ids):
        return [region for regions in found for region in regions]
    return [
        _after_file(region, Path(file).stem, alone=len(regions) == 1)
        for file, regions in zip(paths, found, strict=True)
        for region in regions
    ]


def _id_after_file(own: str, stem: str, *, alone: bool) -> str:
    return stem if alone else f"{stem}-{own}"


def _after_file(region: Region, stem: str, *, alone: bool) -> Region:
    own = _id_after_file(region.id, stem, alone=alone)
    return Region(own, own if region.name == region.id else region.name, region.geometry)


def _regions_in(
    path: Path | str,
    id_field: str | None,
    name_field: str | None,
    layer: str | None,
    crs: str | None,
) -> list[Region]:
    packed, fields, stated = _features(path, layer)
    ids, names = _labels(path, fields, id_field, name_field, len(packed))
    shapes = in_degrees(path, shapely.from_wkb(packed, on_invalid="fix"), crs or stated)
    pieces: dict[str, list[shapely.Geometry]] = defaultdict(list)
    for key, shape in zip(ids, shapes, strict=True):
        pieces[key] += [] if shape is None else _valid_polygons(shape)
    if bare := [key for key, polygons in pieces.items() if not polygons]:
        if len(bare) == len(pieces):
            raise InputError(f"{path} holds no polygons.")
        message = f"{path}: no polygon for {some(bare)}, so they are left out."
        warnings.warn(message, DrylineWarning, stacklevel=2)
    name_of = dict(zip(ids[::-1], names[::-1], strict=True))
    return [
        Region(key, name_of[key] or key, shapely.union_all(polygons))
        for key, polygons in pieces.items()
        if polygons
    ]


def read_field(
    paths: Sequence[Path],
    name: str,
    *,
    id_field: str | None = None,
    name_field: str | None = None,
    layer: str | None = None,
) -> dict[str, str]:
    """One field as text, by the ids that `read_regions` gives. A region's parts must agree."""
    found = [_field_in(path, name, id_field, name_field, layer) for path in paths]
    joined = {key: text for own in found for key, text in own.items()}
    if len(joined) == sum(map(len, found)):
        return joined
    return {
        _id_after_file(key, path.stem, alone=len(own) == 1): text
        for path, own in zip(paths, found, strict=True)
        for key, text in own.items()
    }


def _field_in(
    path: Path, name: str, id_field: str | None, name_field: str | None, layer: str | None
) -> dict[str, str]:
    packed, fields, _ = _features(path, layer)
    ids, _ = _labels(path, fields, id_field, name_field, len(packed))
    texts = next((own for key, own in fields.items() if key.casefold() == name.casefold()), None)
    if texts is None:
        raise InputError(f"{path} has no field {name!r}. It has: {some(fields)}.")
    found: dict[str, str] = {}
    for key, text in zip(ids, texts, strict=True):
        if text and found.setdefault(key, text) != text:
            raise InputError(f"{path}: the parts of {key} differ in {name!r}. Give each the total.")
    return {key: found.get(key, "") for key in ids}


def _features(
    path: Path | str, layer: str | None
) -> tuple[np.ndarray, dict[str, list[str]], str | None]:
    """The shapes as WKB, the fields, and the coordinate system that the file states."""
    from pyogrio import list_layers, raw
    from pyogrio.errors import DataLayerError, DataSourceError

    with ExitStack() as stack, warnings.catch_warnings():
        # GDAL remarks on unclosed rings and repeated ids, which are dealt with below.
        warnings.simplefilter("ignore", RuntimeWarning)
        try:
            layers = {
                str(name): source
                for source in vector_sources(Path(path), stack)
                for name, kind in list_layers(source)
                if kind and not re.search("Point|Line", kind)
            }
            layer = _choose_layer(path, list(layers), layer)
            meta, _, packed, columns = raw.read(layers[layer], layer=layer, force_2d=True)
        except (DataSourceError, DataLayerError, UnicodeError):
            raise InputError(
                f"{path} is not a sound GeoJSON file, GeoPackage or shapefile (with its .shx and "
                ".dbf). Export it again from your GIS."
            ) from None
    if not len(packed):
        raise InputError(f"{path} holds no polygons.")
    fields = {str(name): as_texts(c) for name, c in zip(meta["fields"], columns, strict=True)}
    return packed, fields, meta["crs"]


def _choose_layer(path: Path | str, layers: list[str], layer: str | None) -> str:
    if not layers:
        raise InputError(f"{path} holds no polygons.")
    if layer in layers or (layer is None and len(layers) == 1):
        return layer or layers[0]
    raise InputError(f"{path} has the layers {some(layers)}. Set regions.layer to one of them.")


def as_texts(column: np.ndarray) -> list[str]:
    values = column.tolist()
    values = [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]
    return ["" if value is None or value != value else str(value).strip() for value in values]


def _labels(
    path: Path | str,
    fields: dict[str, list[str]],
    id_field: str | None,
    name_field: str | None,
    count: int,
) -> tuple[list[str], list[str]]:
    def given(name: str | None, key: str) -> list[str] | None:
        matches = [field for field in fields if name and field.casefold() == name.casefold()]
        if name and not matches:
            raise InputError(
                f"{path} has no field {name!r}. Set regions.{key} to one of: {some(fields)}."
            )
        return fields[matches[0]] if matches else None

    def like(patterns: str) -> list[list[str]]:
        return [
            values
            for pattern in patterns.split("|")
            for name, values in fields.items()
            if re.fullmatch(pattern, name, re.IGNORECASE) and any(values)
        ]

    def distinct(options: list[list[str]]) -> list[str] | None:
        return next((v for v in options if all(v) and len(set(v)) == count), None)

    ids = given(id_field, "id_field")
    if ids and not all(ids):
        raise InputError(f"{path}: feature {ids.index('') + 1} has no {id_field!r}. Fill it in.")
    ids = ids or distinct(like(_ID_FIELDS))
    wordy = [v for v in fields.values() if v != ids and all(re.search(r"[^\W\d]{3}", x) for x in v)]
    named = like(NAME_FIELDS)
    names = given(name_field, "name_field") or distinct(named) or next(iter(named), None)
    names = names or distinct(wordy)
    # The parts of a region often come as features of their own, with its name on each.
    ids = ids or (names if names and all(names) else [str(n + 1) for n in range(count)])
    return ids, names or ids


def in_degrees(path: Path | str, shapes: np.ndarray, crs: str | None) -> np.ndarray:
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    cure = 'Set regions.crs, such as "EPSG:27700".'
    try:
        source = CRS.from_user_input(crs or "EPSG:4326")
        transformer = Transformer.from_crs(source, "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError(
            f"{path}: the coordinate system {str(crs)[:40]!r} is unknown. {cure}"
        ) from None
    if source.is_projected:
        # A straight edge on the map is a curve in degrees.
        shapes = shapely.segmentize(
            shapes, np.maximum(np.nan_to_num(shapely.length(shapes)), 1) / 400
        )
    shapes = shapely.transform(shapes, transformer.transform, interleaved=False)
    points = shapely.get_coordinates(shapes)
    if not (np.abs(points) <= (360.001, 90.001)).all():
        raise InputError(
            f"{path}: the coordinates do not fit {source.name if crs else 'degrees'}, or latitude "
            f"and longitude are swapped. {cure}"
        )
    return shapes


def _valid_polygons(shape: shapely.Geometry) -> list[shapely.Geometry]:
    """Repair rings, and cut at the date line what lies across it."""
    polygons = []
    for part in shapely.get_parts(shapely.get_parts(shape)):
        if part.geom_type != "Polygon" or part.is_empty:
            continue
        jumps = np.abs(np.diff(shapely.get_coordinates(part.exterior)[:, 0]))
        if cap := _polar_cap(part.exterior):
            holes = [_polar_cap(ring) or shapely.Polygon(ring) for ring in part.interiors]
            part = cap.difference(shapely.union_all([p for h in holes for p in _valid_polygons(h)]))
        elif ((jumps > 180) & (jumps < 360)).any() and np.ptp(part.bounds[::2]) < 360:
            part = shapely.transform(part, lambda x, y: (x % 360, y), interleaved=False)
        part = shapely.make_valid(part, method="structure", keep_collapsed=False)
        pieces = [part]
        if part.bounds[0] < -180 or part.bounds[2] > 180:
            world = shapely.box(-180, -90, 180, 90)
            pieces = [world.intersection(translate(part, turn)) for turn in (-360, 0, 360)]
        polygons += [piece for piece in shapely.get_parts(pieces) if piece.area > 0]
    return polygons


def _polar_cap(ring: shapely.LinearRing) -> shapely.Geometry | None:
    """What lies between a ring that goes round the Earth and the nearer pole."""
    east, north = shapely.get_coordinates(ring).T
    jumps = np.diff(east)
    crosses = np.abs(jumps) > 180
    if len(set(north[np.abs(east) == 180])) > 1:
        crosses &= np.abs(jumps) < 360  # an outline that follows the date line is cut already
    turns = -np.cumsum(np.sign(jumps) * crosses)
    if not turns[-1] or np.ptp(east) < 270:
        return None
    east = east + 360 * np.append(0, turns)
    pole = np.copysign(90, north.mean())
    cap = shapely.Polygon([*zip(east, north, strict=True), (east[-1], pole), (east[0], pole)])
    cap = shapely.make_valid(cap, method="structure", keep_collapsed=False)
    world = shapely.box(-180, -90, 180, 90)
    return shapely.union_all([world.intersection(translate(cap, turn)) for turn in (-360, 0, 360)])
