"""The regions of a monitor, and how much of each the sites stand for."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import shapely
from scipy import sparse

from dryline.errors import InputError
from dryline.monitor.bulletin.model import WHOLE_AREA
from dryline.monitor.regional.pieces import Pieces
from dryline.monitor.regional.sums import Sums
from dryline.regions import Region, area_km2, overlap

_OFFSHORE_DEGREES = 0.1


@dataclass(frozen=True)
class Weights:
    """`km2` is (region, site), with the whole area as the first region."""

    km2: sparse.csc_array
    whole_km2: np.ndarray
    outline: shapely.Geometry | None
    # What each site stands for. Without regions, gauges stand for no area.
    shapes: np.ndarray | None = None
    # Gauges' land. Its pieces then take the place of the sites in `km2` and `shapes`.
    pieces: Pieces | None = None

    @property
    def summing(self) -> sparse.csc_array:
        """(row, site), to sum blocks of sites with. Give the sums to `by_region`."""
        if self.pieces is None:
            return self.km2
        return sparse.eye_array(len(self.pieces.gauges), format="csc")

    def by_region(self, sums: Sums) -> Sums:
        return sums if self.pieces is None else self.pieces.by_region(sums, self.km2)

    def at_shapes(self, values: np.ndarray) -> np.ndarray:
        """One month's values at the sites, for each column of `km2`."""
        return values if self.pieces is None else values[self.pieces.speakers(~np.isnan(values))]


def with_plain_ids(regions: Sequence[Region]) -> list[Region]:
    """Ids go into URLs and message ids, so they are spelled plainly. Names stay as they are."""
    plain = [replace(region, id=plain_id(region.id)) for region in regions]
    for name, count in Counter(region.id for region in plain).items():
        if count > 1:
            raise InputError(f"{count} regions have the id {name!r}. Set [regions] id_field.")
    return plain


def plain_id(text: str) -> str:
    """
    >>> plain_id("RS"), plain_id("Rhône & Saône")
    ('RS', 'Rhone-Saone-3e6c46')
    """
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    plain = re.sub(r"[^A-Za-z0-9_]+", "-", letters).strip("-")[:50]
    if plain == text.replace(" ", "-") and plain not in ("", WHOLE_AREA):
        return plain
    return f"{plain or 'region'}-{hashlib.sha256(text.encode()).hexdigest()[:6]}"


def regions_digest(regions: Sequence[Region]) -> str:
    digest = hashlib.sha256()
    for region in regions:
        digest.update(repr((region.id, region.name)).encode() + region.geometry.wkb)
        digest.update((region.layer or "").encode())
    return digest.hexdigest()


def site_weights(
    regions: Sequence[Region], shapes: np.ndarray, reach_km: float | None = None
) -> Weights:
    """Weigh cells by their outline, and gauges by the land that is nearest and within reach.

    The whole area is the first layer.
    With no regions it is the cells themselves, or the gauges with equal weight.
    """
    are_cells = shapely.get_dimensions(shapes).max() == 2
    located = ~shapely.is_missing(shapes)
    if not regions:
        km2 = area_km2(shapes) if are_cells else np.ones(len(shapes))
        margin = 0 if are_cells else 0.05
        outline = _frame(shapes[located], margin) if located.any() else None
        return Weights(
            sparse.csc_array(km2[None]),
            km2.sum(keepdims=True),
            outline,
            shapes if are_cells else None,
        )
    if not located.any():
        raise InputError(
            "The gauges have no coordinates, so they cannot be placed in the regions. "
            "Give latitude and longitude in their files or under [sources.NAME.read]."
        )
    outline = shapely.union_all([r.geometry for r in regions if r.layer == regions[0].layer])
    pieces = None
    if not are_cells:
        beyond = [r.geometry for r in regions if r.layer != regions[0].layer]
        lands = _nearest_parts(shapes, located, outline, beyond)
        pieces = None if reach_km is None else Pieces.cut(shapes, lands, reach_km)
        shapes = lands if pieces is None else pieces.shapes
    km2, whole_km2 = overlap([Region(WHOLE_AREA, "", outline), *regions], shapes)
    if pieces is None and not km2.nnz:
        raise InputError("No region overlaps the drought data. Check the regions' file and CRS.")
    return Weights(km2.tocsc(), whole_km2, outline, shapes, pieces)


def _frame(shapes: np.ndarray, margin: float) -> shapely.Geometry:
    """The box around the shapes, or one on each side of the date line if that is narrower."""
    bounds = shapely.bounds(shapes)
    west, south, east, north = shapely.total_bounds(shapes)
    spans, eastern = [(west, east)], bounds[:, 0] + bounds[:, 2] > 0
    if eastern.any() and not eastern.all():
        begins, ends = bounds[eastern, 0].min(), bounds[~eastern, 2].max()
        if ends + 360 - begins < east - west - 1:
            spans = [(begins, 180), (-180, ends)]
    return shapely.union_all(
        [
            shapely.box(max(a - margin, -180), south - margin, min(b + margin, 180), north + margin)
            for a, b in spans
        ]
    )


def _nearest_parts(
    points: np.ndarray,
    located: np.ndarray,
    outline: shapely.Geometry,
    beyond: Sequence[shapely.Geometry],
) -> np.ndarray:
    """Thiessen polygons. Of gauges at one spot, the first stands for it."""
    stretch = np.array([np.cos(np.radians(outline.centroid.y)), 1])
    spots, first = np.unique(shapely.get_coordinates(points[located]), axis=0, return_index=True)
    reach = shapely.GeometryCollection([outline, *beyond]).envelope
    frame = shapely.transform(reach, lambda xy: xy * stretch)
    # Each gauge also stands a turn of the globe away, to claim the far side of the date line.
    turns = np.concatenate([spots + np.array([turn, 0]) for turn in (0, -360, 360)])
    seeds, copies = np.unique(turns * stretch, axis=0, return_inverse=True)
    parts = shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=frame, ordered=True)
    pieces = shapely.intersection(shapely.get_parts(parts)[copies.ravel()], frame).reshape(3, -1)
    within = shapely.union_all(
        np.where(shapely.area(pieces) > 0, pieces, shapely.Polygon()), axis=0
    )
    shapes = np.full(len(points), shapely.Polygon())
    shapes[np.flatnonzero(located)[first]] = shapely.transform(within, lambda xy: xy / stretch)
    return shapes


def regions_at(regions: Sequence[Region], latitude: float, longitude: float) -> list[str]:
    """The regions that hold a point or, as a tide gauge lies just offshore, come close to it."""
    if np.isnan(latitude + longitude):
        return []
    layers = groupby(regions, key=lambda region: region.layer)
    return [name for _, own in layers for name in _in_layer(list(own), latitude, longitude)]


def _in_layer(regions: Sequence[Region], latitude: float, longitude: float) -> list[str]:
    shapes = np.array([region.geometry for region in regions], dtype=object)
    inside = shapely.intersects_xy(shapes, longitude, latitude)
    if not inside.any():
        apart = shapely.distance(shapes, shapely.Point(longitude, latitude))
        inside = apart <= apart.min(initial=_OFFSHORE_DEGREES)
    return [region.id for region, holds in zip(regions, inside, strict=True) if holds]
