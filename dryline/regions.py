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

__all__ = ["Region"]

_RADIUS_KM = 6378.137
_ECCENTRICITY = 0.0818191908426215
_KM_PER_DEGREE = np.radians(_RADIUS_KM)
# Edges are straight in degrees, and so slightly curved in the projection.
_LONGEST_EDGE_DEGREES = 0.05


@dataclass(frozen=True)
class Region:
    """A basin or district, as `dryline.readers.read_regions` gives it."""

    id: str
    name: str
    geometry: shapely.Geometry  # valid polygons in longitude (-180 to 180) and latitude
    # In a monitor with several layers: the id of its own, and those of the regions it lies in.
    layer: str | None = None
    parents: tuple[str, ...] = ()


def overlap(regions: Sequence[Region], shapes: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
    """How much of each region each site covers.

    Parameters
    ----------
    regions
        From `dryline.readers.read_regions`.
    shapes
        The sites' polygons, from `cell_shapes`.

    Returns
    -------
    tuple
        A sparse array of the km² that each region shares with each shape, and each region's whole
        km².
    """
    cells = _projected(shapes)
    bounds = shapely.bounds(cells)
    shared = sparse.lil_array((len(regions), len(cells)))
    whole = np.zeros(len(regions))
    for row, region in enumerate(regions):
        shape = shapely.make_valid(_projected(np.array([region.geometry]))[0])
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


def area_km2(shapes: np.ndarray) -> np.ndarray:
    """The true area of polygons on the Earth.

    Parameters
    ----------
    shapes
        An array of polygons in longitude and latitude.

    Returns
    -------
    numpy.ndarray
        In km².
    """
    return shapely.area(_projected(shapes))


def cell_shapes(sites: xr.Dataset) -> np.ndarray | None:
    """The outline of each grid cell.

    Parameters
    ----------
    sites
        Data as `dryline.readers.read` gives them.

    Returns
    -------
    numpy.ndarray or None
        Polygons in longitude and latitude, or None if the sites are gauges.
    """
    if "outline" in sites.coords:
        return shapely.from_wkt(sites["outline"].to_numpy().astype(object))
    if "cell_size" not in sites.attrs:
        return None
    north, east = (sites[name].to_numpy().astype(float) for name in ("latitude", "longitude"))
    height, width = np.asarray(sites.attrs["cell_size"], dtype=float) / 2
    return shapely.box(
        east - width, np.maximum(north - height, -90), east + width, np.minimum(north + height, 90)
    )


def _projected(shapes: np.ndarray) -> np.ndarray:
    shapes = np.array(shapes, dtype=object)
    # Boxes, which are most shapes by far, stay boxes.
    west, south, east, north = shapely.bounds(shapes).T
    slanted = shapely.area(shapes) < (east - west) * (north - south) * (1 - 1e-9)
    shapes[slanted] = shapely.segmentize(shapes[slanted], _LONGEST_EDGE_DEGREES)
    return shapely.transform(shapes, _equal_area)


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
    elif len(chosen) <= 256:
        shapely.prepare(inside)
        whole = shapely.contains_properly(inside, cells[chosen])
        yield chosen[whole], shapely.area(cells[chosen[whole]])
        cut = chosen[~whole & shapely.intersects(inside, cells[chosen])]
        yield cut, shapely.area(shapely.intersection(cells[cut], inside))
    else:
        order = np.argsort(bounds[chosen, np.argmax(high - low)], kind="stable")
        for half in np.array_split(chosen[order], 2):
            yield from _shares(inside, cells, bounds, half)
