"""A site is a site: grid cells and gauges travel alike, as `(time, site)` arrays.

The `site` coordinate holds text ids. Beside it stand `latitude`, `longitude` (-180 to 180; NaN
where a file gives none) and, for gauges, `name`. The attribute `step` is "monthly" (stamped on
the first day) or "daily". Grids also have `cell_size`, (latitude, longitude) in degrees.
"""

import math
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from dryline.errors import InputError

__all__ = ["to_grid"]

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)


def cell_id(latitude: float, longitude: float) -> str:
    """A cell's id comes from its centre, so it survives a change of area.

    >>> cell_id(-29.25, 306.5)
    '29.250S-53.500W'
    """
    return f"{latitude_id(latitude)}-{longitude_id(longitude)}"


def latitude_id(latitude: float) -> str:
    north = round(float(latitude), 3)
    return f"{abs(north):.3f}{'NS'[north < 0]}"


def longitude_id(longitude: float) -> str:
    east = (round(float(longitude), 3) + 180) % 360 - 180
    return f"{abs(east):.3f}{'EW'[east < 0]}"


def are_among(ids: ArrayLike, others: ArrayLike) -> np.ndarray:
    """Which of these texts are among the others. `np.isin` would compare each with each.

    >>> are_among(["a", "b"], ["b", "c"]).tolist()
    [False, True]
    """
    return pd.Index(ids, object).isin(pd.Index(others, object))


def as_site_matrix(data: xr.DataArray) -> np.ndarray:
    """The values as `(time, site)`, whatever dimensions stand beside time, or none."""
    if "time" not in data.dims:
        raise InputError(f"{data.name or 'The data'} has no dimension named 'time': {data.dims}.")
    ordered = data.transpose("time", ...)
    return ordered.to_numpy().reshape(ordered.shape[0], math.prod(ordered.shape[1:]))


def like(template: xr.DataArray, matrix: np.ndarray) -> xr.DataArray:
    """Give a `(time, site)` matrix the labels of the array that `as_site_matrix` flattened."""
    ordered = template.transpose("time", ...)
    return xr.DataArray(matrix.reshape(ordered.shape), ordered.coords, ordered.dims)


def to_grid(data: Labelled) -> Labelled:
    """Spread the cells of a regular grid over `latitude` and `longitude` again, as for a map.

    Parameters
    ----------
    data
        Data or results along `site`.

    Returns
    -------
    xarray.Dataset or xarray.DataArray
        As was given, with NaN where there is no cell.
    """
    cells = data.drop_vars(["site", "name"], errors="ignore")
    return cells.set_index(site=["latitude", "longitude"]).unstack("site")


def nearest_site(data: xr.Dataset, latitude: float, longitude: float) -> int:
    """The position of the site nearest to a point, on the sphere."""
    north, east = np.radians(data["latitude"].to_numpy()), np.radians(data["longitude"].to_numpy())
    point_north, point_east = math.radians(latitude), math.radians(longitude)
    closeness = np.sin(north) * math.sin(point_north)
    closeness += np.cos(north) * math.cos(point_north) * np.cos(east - point_east)
    return int(np.nanargmax(closeness))
