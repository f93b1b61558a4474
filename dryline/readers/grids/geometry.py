"""Coordinates of any layout as sites, and the part of a file that the chosen sites lie in."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.readers.fields import Request, Sites
from dryline.readers.limits import MAX_GRID_CELLS, check_cells
from dryline.sites import latitude_id, longitude_id

# Ids have three decimals.
_FINEST_DEGREES = 0.0015


@dataclass(frozen=True)
class Window:
    sites: Sites
    slices: tuple[slice, ...]  # one for each dimension of space
    positions: np.ndarray | slice  # of the sites, in the flattened slices


def window(sites: Sites, shape: tuple[int, ...], request: Request) -> Window:
    chosen = request.chosen(sites)
    chosen = chosen[_distinct(sites)[chosen]]
    if len(chosen) == len(sites):
        return Window(sites, tuple(slice(None) for _ in shape), slice(None))
    if not len(chosen):
        return Window(sites.take(chosen), tuple(slice(0) for _ in shape), chosen)
    places = np.unravel_index(chosen, shape)
    slices = tuple(slice(int(axis.min()), int(axis.max()) + 1) for axis in places)
    inner = np.ravel_multi_index(
        [axis - axis.min() for axis in places], [part.stop - part.start for part in slices]
    )
    return Window(sites.take(chosen), slices, inner)


@lru_cache(maxsize=1)  # a month of daily files is on one grid
def _distinct(sites: Sites) -> np.ndarray:
    """Global grids may repeat 0° as 360°, and curved ones may have cells without a position."""
    return ~pd.Index(sites.ids).duplicated() & (sites.ids != "")


def degrees(latitude: np.ndarray, longitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rounded, so that single and double precision agree, with longitudes from -180 to 180."""
    east = (np.round(longitude.astype(float), 4) + 180) % 360 - 180
    return np.round(latitude.astype(float), 4) + 0.0, np.round(east, 4) + 0.0


def cell_ids(north: np.ndarray, east: np.ndarray) -> np.ndarray:
    """Each `cell_id`. A grid has few latitudes and longitudes, so each is spelled once."""
    rows, in_row = np.unique(north, return_inverse=True)
    columns, in_column = np.unique(east, return_inverse=True)
    left = np.array([f"{latitude_id(y)}-" for y in rows], object)
    right = np.array([longitude_id(x) for x in columns], object)
    return np.where(np.isnan(north + east), "", left[in_row] + right[in_column])


def regular_grid(
    label: str, latitude: np.ndarray, longitude: np.ndarray, stated: tuple[float, float] | None
) -> Sites:
    """The cells of a grid with one axis of latitudes and one of longitudes, row by row."""
    if not (np.abs(latitude) <= 90.01).all() or not (np.abs(longitude) <= 720).all():
        raise InputError(f"{label}: latitude and longitude are not in degrees, or are swapped.")
    check_cells(label, len(latitude) * len(longitude), MAX_GRID_CELLS)
    sites = _regular_grid(tuple(latitude), tuple(longitude), stated)
    if sites.cell_size and min(sites.cell_size) < _FINEST_DEGREES:
        raise InputError(f"{label}: cells under {_FINEST_DEGREES}° are too fine. Coarsen the grid.")
    return sites


@lru_cache(maxsize=4)  # an archive holds hundreds of files on one grid
def _regular_grid(latitude: tuple, longitude: tuple, stated: tuple[float, float] | None) -> Sites:
    axes = np.array(latitude), np.array(longitude)
    return replace(_cells(*degrees(*axes), stated), axes=axes)


def _cells(rows: np.ndarray, columns: np.ndarray, stated: tuple[float, float] | None) -> Sites:
    north, east = np.meshgrid(rows, columns, indexing="ij")
    around = np.unique(columns)
    gaps = np.diff(np.unique(rows)), np.sort(np.diff(around, append=around[0] + 360))[:-1]
    if (
        any(gap.size and np.ptp(gap) > 0.02 * gap.mean() + 2e-4 for gap in gaps)
        and min(north.shape) > 1
    ):
        return curved_grid(north, east)
    north, east = north.ravel(), east.ravel()
    ids = cell_ids(north, east)
    known = [round(float(gap.mean()), 6) for gap in gaps if gap.size]
    if not known and not stated:
        return Sites(ids, north, east, names=ids)
    fallback = stated or (known[0], known[0])
    height, width = (
        round(float(gap.mean()), 6) if gap.size else size
        for gap, size in zip(gaps, fallback, strict=True)
    )
    return Sites(ids, north, east, cell_size=(height, width))


def curved_grid(latitude: np.ndarray, longitude: np.ndarray) -> Sites:
    """Cells of a rotated or projected grid. A corner is midway between four centres."""
    north, east = np.radians(latitude.astype(float)), np.radians(longitude.astype(float))
    points = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    points = np.pad(points, ((0, 0), (1, 1), (1, 1)), "reflect", reflect_type="odd")
    x, y, z = points[:, :-1, :-1] + points[:, 1:, :-1] + points[:, :-1, 1:] + points[:, 1:, 1:]
    mesh = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    ring = [
        mesh[:, :-1, :-1],
        mesh[:, :-1, 1:],
        mesh[:, 1:, 1:],
        mesh[:, 1:, :-1],
        mesh[:, :-1, :-1],
    ]
    corners = np.stack(ring).reshape(5, 2, -1).transpose(2, 0, 1)
    north, east = degrees(latitude.ravel(), longitude.ravel())
    corners[..., 0] = (corners[..., 0] - east[:, None] + 180) % 360 - 180 + east[:, None]
    pattern = "POLYGON ((" + ", ".join(["%.5f %.5f"] * 5) + "))"
    outlines = [
        "POLYGON EMPTY" if np.isnan(sum(row)) else pattern % tuple(row)
        for row in corners.reshape(len(north), 10).tolist()
    ]
    return Sites(cell_ids(north, east), north, east, outlines=np.array(outlines, dtype=object))
