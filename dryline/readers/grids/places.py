"""Find the sites among a NetCDF variable's coordinates."""

import re
from dataclasses import replace

import numpy as np
import xarray as xr

from dryline.errors import InputError
from dryline.readers.fields import UNNAMED, Request, Sites
from dryline.readers.files import file_stem
from dryline.readers.grids.geometry import cell_ids, curved_grid, degrees, regular_grid
from dryline.readers.limits import MAX_PLACED_CELLS, check_cells

_POSITION_NAMES = {
    "latitude": (
        "latitude",
        "lat",
        "lats",
        "nav_lat",
        "station_y_coordinate",
        "geo_y",
        "gauge_lat",
    ),
    "longitude": (
        "longitude",
        "lon",
        "lons",
        "long",
        "nav_lon",
        "station_x_coordinate",
        "geo_x",
        "gauge_lon",
    ),
}


def find_sites(
    label: str, dataset: xr.Dataset, data: xr.Variable, free: list[str], request: Request
) -> tuple[Sites, tuple]:
    """A variable's sites, and the dimensions that they run over, of those still `free`."""
    north, east = (_position(dataset, free, name) for name in _POSITION_NAMES)
    if north is None or east is None:
        north, east = _projected_position(label, dataset, free)
    if north is None or east is None:
        dims = tuple(d for d in free if dataset.sizes[d] > 1)[:1]
        return _stations(label, dataset, dims, None, request), dims
    if north.ndim == 2:
        check_cells(label, north.size, MAX_PLACED_CELLS)
        return curved_grid(north.values, east.transpose(*north.dims).values), north.dims
    if north.dims == east.dims and north.ndim:
        position = degrees(north.values, east.values)
        return _stations(label, dataset, north.dims, position, request), north.dims
    sizes = [data.attrs.get(f"GRIB_{axis}DirectionIncrementInDegrees") for axis in "ji"]
    stated = (float(sizes[0]), float(sizes[1])) if sizes[0] and sizes[1] else None
    sites = regular_grid(label, north.values.ravel(), east.values.ravel(), stated)
    plane = north.dims + east.dims
    return sites if plane or stated else replace(sites, axes=None), plane


def _position(dataset: xr.Dataset, dims: list[str], which: str) -> xr.Variable | None:
    unit = "degrees?_?n(orth)?" if which == "latitude" else "degrees?_?e(ast)?"
    found = [
        axis
        for name, axis in dataset.variables.items()
        if set(axis.dims) <= set(dims)
        and axis.dtype.kind in "fiu"
        and not str(axis.attrs.get("standard_name")).startswith("grid_")
        and name not in ("rlat", "rlon")
        and (
            str(name).lower() in _POSITION_NAMES[which]
            or axis.attrs.get("standard_name") == which
            or re.fullmatch(unit, str(axis.attrs.get("units")).lower())
        )
    ]
    return max(found, key=lambda axis: axis.ndim, default=None)


def _projected_position(
    label: str, dataset: xr.Dataset, dims: list[str]
) -> tuple[xr.Variable | None, xr.Variable | None]:
    mappings = [v.attrs for v in dataset.variables.values() if "grid_mapping_name" in v.attrs]
    axes = {}
    for dim in (d for d in dims if d in dataset.variables):
        about = f"{dim} {dataset[dim].attrs.get('standard_name')}".lower()
        for axis, pattern in (("x", "^x |lon|_x_|east"), ("y", "^y |lat|_y_|north")):
            if re.search(pattern, about):
                axes[axis] = dataset[dim]
    if not {"x", "y"} <= axes.keys():
        return None, None
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        to_degrees = Transformer.from_crs(CRS.from_cf(mappings[0]), "EPSG:4326", always_xy=True)
    except (IndexError, KeyError, ProjError):
        raise InputError(
            f"{label} has neither latitude and longitude nor a known grid mapping. Add either."
        ) from None
    check_cells(label, axes["x"].size * axes["y"].size, MAX_PLACED_CELLS)
    scale = 1000 if axes["x"].attrs.get("units") == "km" else 1
    east, north = to_degrees.transform(*np.meshgrid(axes["x"] * scale, axes["y"] * scale))
    plane = axes["y"].dims + axes["x"].dims
    return xr.Variable(plane, north), xr.Variable(plane, east)


def texts(axis: xr.Variable) -> np.ndarray:
    values = np.atleast_1d(axis.values).tolist()
    values = [v.decode("utf-8", "replace") if isinstance(v, bytes) else v for v in values]
    values = [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]
    return np.array([str(value).strip() for value in values], dtype=object)


def _stations(
    label: str, dataset: xr.Dataset, dims: tuple, position: tuple | None, request: Request
) -> Sites:
    along = {str(name): v for name, v in dataset.variables.items() if v.dims == dims}
    keys = [name for name, v in along.items() if v.attrs.get("cf_role") == "timeseries_id"]
    keys += [
        n for n in ("station_id", "site_id", "gauge_id", *dims, "station", "site") if n in along
    ]
    named = [name for name in ("station_name", "name", "site_name") if name in along]
    options = request.options
    if keys or named:
        ids = texts(along[(keys + named)[0]])
    elif position:
        ids = cell_ids(*position)
    elif dims:
        ids = np.arange(1, dataset.sizes[dims[0]] + 1).astype(str).astype(object)
    else:
        # Only the file's name tells Caravan's catchments apart.
        caravan = "total_precipitation_sum" in dataset and "streamflow" in dataset
        own = file_stem(label.rpartition(", '")[0]) if caravan else UNNAMED
        ids = np.array([options.station or own], dtype=object)
    if len(set(ids)) < len(ids):
        raise InputError(f"{label}: two stations have the same id. Give each its own.")
    given = (options.latitude, options.longitude) if len(ids) == 1 else (None, None)
    north, east = position or (np.full(len(ids), value, float) for value in given)
    if "cell_size" in dataset.attrs and position:
        height, width = map(float, dataset.attrs["cell_size"])
        return Sites(ids, north, east, cell_size=(height, width))
    return Sites(ids, north, east, texts(along[named[0]]) if named else ids)
