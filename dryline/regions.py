"""Regions, and the true area that they share with each site's cell.

Areas are measured in the cylindrical equal-area projection of the WGS 84 ellipsoid, where
x = a λ and y = a q(φ) / 2, with q(φ) = (1 - e²) [sin φ / (1 - e² sin² φ) + artanh(e sin φ) / e].
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
import xarray as xr
from scipy import sparse
from shapely.affinity import translate

from dryline.errors import InputError

__all__ = ["Region", "cell_outlines", "overlap"]

_RADIUS_KM = 6378.137
_ECCENTRICITY = 0.0818191908426215
_KM_PER_DEGREE = np.radians(_RADIUS_KM)
# Edges are straight in degrees, and so slightly curved in the projection.
_LONGEST_EDGE_DEGREES = 0.05
GAUGE_REACH_KM = 100.0


@dataclass(frozen=True)
class Region:
    id: str
    name: str
    geometry: shapely.Geometry  # valid polygons in longitude (-180 to 180) and latitude


def overlap(regions: Sequence[Region], sites: xr.Dataset) -> tuple[sparse.csr_array, np.ndarray]:
    """The km² that each region shares with each site, and each region's whole km².

    A gauge stands for its Thiessen polygon, as far as `GAUGE_REACH_KM`.
    """
    cells = shapely.transform(cell_outlines(sites), _equal_area)
    bounds = shapely.bounds(cells)
    shared = sparse.lil_array((len(regions), len(cells)))
    whole = np.zeros(len(regions))
    for row, region in enumerate(regions):
        outline = shapely.segmentize(region.geometry, _LONGEST_EDGE_DEGREES)
        shape = shapely.make_valid(shapely.transform(outline, _equal_area))
        whole[row] = shape.area
        areas = np.zeros(len(cells))
        # A cell on the date line reaches beyond ±180°.
        for turn in (0, -360, 360):
            west, south, east, north = shape.bounds
            shift = turn * _KM_PER_DEGREE
            near = (bounds[:, 2] > west + shift) & (bounds[:, 0] < east + shift)
            near &= (bounds[:, 3] > south) & (bounds[:, 1] < north)
            if near.any():
                moved = translate(shape, shift)
                for columns, km2 in _shares(moved, cells, bounds, np.flatnonzero(near)):
                    areas[columns] += km2
        # Edges that coincide leave slivers of rounding error.
        touched = np.flatnonzero(areas > 1e-9 * min(whole[row], areas.max(initial=0)))
        shared.rows[row], shared.data[row] = touched.tolist(), areas[touched].tolist()
    return shared.tocsr(), whole


def cell_outlines(sites: xr.Dataset) -> np.ndarray:
    """The polygon that each site stands for, in degrees. Empty where it has no position."""
    if "outline" in sites.coords:
        return shapely.from_wkt(sites["outline"].to_numpy().astype(object))
    north, east = (sites[name].to_numpy().astype(float) for name in ("latitude", "longitude"))
    if "cell_size" not in sites.attrs:
        return _thiessen_polygons(north, east)
    height, width = np.asarray(sites.attrs["cell_size"], dtype=float) / 2
    return shapely.box(
        east - width, np.maximum(north - height, -90), east + width, np.minimum(north + height, 90)
    )


def _equal_area(points: np.ndarray) -> np.ndarray:
    e, sine = _ECCENTRICITY, np.sin(np.radians(points[:, 1]))
    q = (1 - e**2) * (sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e)
    return np.column_stack([points[:, 0] * _KM_PER_DEGREE, _RADIUS_KM * q / 2])


def _shares(
    shape: shapely.Geometry, cells: np.ndarray, bounds: np.ndarray, chosen: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Halve the set of cells until it is wholly in or out, so that few meet a long boundary."""
    low, high = bounds[chosen, :2].min(axis=0), bounds[chosen, 2:].max(axis=0)
    frame = shapely.box(*low, *high)
    inside = shapely.intersection(shape, frame)
    if inside.area == 0:
        return
    if inside.area >= frame.area * (1 - 1e-12):
        yield chosen, shapely.area(cells[chosen])
    elif len(chosen) <= 16:
        yield chosen, shapely.area(shapely.intersection(cells[chosen], inside))
    else:
        order = np.argsort(bounds[chosen, np.argmax(high - low)], kind="stable")
        for half in np.array_split(chosen[order], 2):
            yield from _shares(inside, cells, bounds, half)


def _thiessen_polygons(north: np.ndarray, east: np.ndarray) -> np.ndarray:
    placed = np.flatnonzero(np.isfinite(north + east))
    if not placed.size:
        raise InputError("No gauge has a position. Give each a latitude and a longitude.")
    # Of gauges at one spot, the first stands for it.
    placed = placed[np.unique(east[placed] + 1j * north[placed], return_index=True)[1]]
    north, east, count = north[placed], east[placed], len(north)
    centre = np.angle(np.exp(1j * np.radians(east)).sum(), deg=True)
    unwrapped = (east - centre + 180) % 360 - 180 + centre
    squeeze = np.array([np.cos(np.radians(north.mean())), 1])
    points = shapely.points(np.column_stack([unwrapped, north]) * squeeze)
    reach = shapely.buffer(points, GAUGE_REACH_KM / _KM_PER_DEGREE)
    if len(points) > 1:
        frame = shapely.box(*shapely.total_bounds(reach))
        nearest = shapely.voronoi_polygons(
            shapely.multipoints(points), extend_to=frame, ordered=True
        )
        reach = shapely.intersection(reach, shapely.get_parts(nearest))
    outlines = np.full(count, shapely.Polygon())
    outlines[placed] = shapely.transform(reach, lambda xy: xy / squeeze)
    return outlines
