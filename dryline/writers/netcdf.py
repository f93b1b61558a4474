"""CF NetCDF: a regular grid along latitude and longitude, other places as time series."""

import math
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from pyproj import CRS

from dryline.core.categories import LABELS, NO_DROUGHT
from dryline.core.periods import add_months
from dryline.flags import Flag
from dryline.writers.extract import Column, Extract
from dryline.writers.grid import Axis, Grid

_EPOCH = date(1900, 1, 1)
_NO_CODE = np.int8(-127)
_DEGREES = {"latitude": ("degrees_north", "Y"), "longitude": ("degrees_east", "X")}


def write_netcdf(extract: Extract, path: Path, about: Mapping[str, str]) -> None:
    grid = Grid.of(extract.places, extract.cell_size) if extract.cell_size else None
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"Conventions": "CF-1.11", **about})
        _add_time(file, extract)
        dimensions, placing = _add_grid(file, grid) if grid else _add_places(file, extract)
        for column in extract.columns:
            _add_field(file, column, dimensions, placing)
        for part in extract.parts():
            for at, column in enumerate(extract.columns):
                values, flags = part.values[..., at], part.flags[..., at].astype(np.int8)
                if grid:
                    values, flags = grid.spread(values, np.nan), grid.spread(flags, _NO_CODE)
                else:
                    values, flags = values.T, flags.T
                if column.kind == "category":
                    values = np.where(np.isnan(values), _NO_CODE, values).astype(np.int8)
                where = tuple(part.at if name == "time" else slice(None) for name in dimensions)
                file[column.name][where] = values
                file[f"{column.name}_flag"][where] = flags


def _add(file: Any, name: str, dimensions: tuple[str, ...], values: Any, **attributes: Any) -> None:
    values = np.asarray(values)
    has_gaps = values.dtype.kind == "f" and np.isnan(values).any()
    kind = str if values.dtype.kind == "O" else values.dtype
    variable = file.createVariable(name, kind, dimensions, fill_value=np.nan if has_gaps else None)
    variable.setncatts(attributes)
    variable[...] = values


def _add_time(file: Any, extract: Extract) -> None:
    file.createDimension("time", len(extract.months))
    file.createDimension("bounds", 2)
    days = np.array(
        [
            [(day - _EPOCH).days for day in (month, add_months(month, 1))]
            for month in extract.months
        ],
        np.int32,
    )
    _add(
        file,
        "time",
        ("time",),
        days[:, 0],
        standard_name="time",
        long_name="First day of the month",
        units=f"days since {_EPOCH}",
        units_metadata="leap_seconds: none",
        calendar="standard",
        axis="T",
        bounds="time_bounds",
    )
    _add(file, "time_bounds", ("time", "bounds"), days)
    _add(
        file,
        "preliminary",
        ("time",),
        np.array(extract.preliminary, np.int8),
        long_name="The month rests on data that may still change",
        flag_values=np.array([0, 1], np.int8),
        flag_meanings="final preliminary",
    )


def _degrees(name: str) -> dict[str, str]:
    return {"standard_name": name, "long_name": name.capitalize(), "units": _DEGREES[name][0]}


def _add_grid(file: Any, grid: Grid) -> tuple[tuple[str, ...], dict[str, str]]:
    for name, (_, letter) in _DEGREES.items():
        axis: Axis = getattr(grid, name)
        edges = (axis.centres[:, None] + np.array([-0.5, 0.5]) * axis.step).round(8)
        file.createDimension(name, len(axis.centres))
        _add(
            file,
            name,
            (name,),
            axis.centres,
            **_degrees(name),
            axis=letter,
            bounds=f"{name}_bounds",
        )
        edges = edges.clip(-90, 90) if name == "latitude" else edges
        _add(file, f"{name}_bounds", (name, "bounds"), edges)
    _add(file, "crs", (), np.int32(0), **CRS.from_epsg(4326).to_cf())
    return ("time", *_DEGREES), {"grid_mapping": "crs"}


def _add_places(file: Any, extract: Extract) -> tuple[tuple[str, ...], dict[str, str]]:
    places, along = extract.places, ("place",)
    file.featureType = "timeSeries"
    file.createDimension("place", len(places))
    _add(file, "id", along, places["id"].to_numpy(object), long_name="Id", cf_role="timeseries_id")
    _add(file, "name", along, places["name"].to_numpy(object), long_name="Name")
    for name in _DEGREES:
        _add(file, name, along, places[name].to_numpy(float), **_degrees(name))
    return ("place", "time"), {"coordinates": "latitude longitude id name"}


def _add_field(
    file: Any, column: Column, dimensions: tuple[str, ...], placing: dict[str, str]
) -> None:
    sizes = {name: len(file.dimensions[name]) for name in dimensions}
    # One month's map, or as many small ones as make a chunk worth compressing.
    months = 16_384 * sizes["time"] // math.prod(sizes.values())
    chunks = list((sizes | {"time": min(sizes["time"], max(1, months))}).values())

    def create(name: str, fill: np.generic, **attributes: Any) -> None:
        variable = file.createVariable(
            name, fill.dtype, dimensions, fill_value=fill, zlib=True, complevel=1, chunksizes=chunks
        )
        # Chunks are written once and in order. The default would keep 16 MB for each variable.
        variable.set_var_chunk_cache(size=2**17)
        variable.setncatts(attributes | placing)

    about = {"long_name": column.long_name, "ancillary_variables": f"{column.name}_flag"}
    if column.kind == "category":
        codes = np.arange(NO_DROUGHT, len(LABELS), dtype=np.int8)
        meanings = " ".join(["none", *LABELS])
        create(column.name, _NO_CODE, **about, flag_values=codes, flag_meanings=meanings)
    else:
        scale = {"units_metadata": "temperature: on_scale"} if column.units == "degC" else {}
        create(column.name, np.float32(np.nan), **about, units=column.units, **scale)
    create(
        f"{column.name}_flag",
        _NO_CODE,
        long_name=f"Why {column.name} is missing, or what to know about it",
        standard_name="status_flag",
        flag_masks=np.array(list(Flag), np.int8),
        flag_meanings=" ".join(name.lower() for name in Flag.__members__),
    )
