"""CF NetCDF: a regular grid along latitude and longitude, other places as time series."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import ArrayLike

from dryline.core.categories import LABELS, NO_DROUGHT
from dryline.core.periods import add_months
from dryline.flags import Flag
from dryline.writers.extract import Column, Extract
from dryline.writers.grid import Axis, Grid

NO_CODE = np.int8(-127)
_EPOCH = date(1900, 1, 1)
_DEGREES = {"latitude": ("degrees_north", "Y"), "longitude": ("degrees_east", "X")}


class MonthlyFile:
    """An open file of fields by month and place. Say where the places are, then add fields.

    With `bounds`, it also says where each month and cell begins and ends, and on which ellipsoid.
    """

    def __init__(self, file: Any, months: Sequence[date], *, bounds: bool) -> None:
        self.file, self.bounds = file, bounds
        self.grid: Grid | None = None
        self.dimensions: tuple[str, ...] = ("time",)
        self.placing: dict[str, str] = {}
        edges = [[(day - _EPOCH).days for day in (month, add_months(month, 1))] for month in months]
        days = np.array(edges, np.int32)
        self._axis(
            "time",
            days[:, 0],
            days,
            standard_name="time",
            long_name="First day of the month",
            units=f"days since {_EPOCH}",
            units_metadata="leap_seconds: none",
            calendar="standard",
            axis="T",
        )

    def on_grid(self, grid: Grid) -> None:
        for name, (_, letter) in _DEGREES.items():
            axis: Axis = getattr(grid, name)
            edges = (axis.centres[:, None] + np.array([-0.5, 0.5]) * axis.step).round(8)
            edges = edges.clip(-90, 90) if name == "latitude" else edges
            self._axis(name, axis.centres, edges, **_degrees(name), axis=letter)
        self.grid, self.dimensions = grid, ("time", *_DEGREES)
        if self.bounds:
            from pyproj import CRS  # slow to load, and most commands never need it

            self.add("crs", (), np.int32(0), **CRS.from_epsg(4326).to_cf())
            self.placing = {"grid_mapping": "crs"}

    def at_places(
        self,
        labels: Mapping[str, np.ndarray],
        dimensions: tuple[str, ...],
        attributes: Mapping[str, Mapping[str, Any]],
    ) -> None:
        """The first of `labels` identifies the places. A single place needs no dimension."""
        along = tuple(name for name in dimensions if name != "time")
        identity = next(iter(labels))
        self.file.featureType = "timeSeries"
        for dimension in along:
            self.file.createDimension(dimension, len(labels[identity]))
        for name, values in labels.items():
            about = _degrees(name) if name in _DEGREES else dict(attributes.get(name, {}))
            about |= {"cf_role": "timeseries_id"} if name == identity else {}
            self.add(name, along, values if along else values.reshape(()), **about)
        self.dimensions = dimensions
        if others := [name for name in labels if name not in dimensions]:
            self.placing = {"coordinates": " ".join(others)}

    def add(self, name: str, dimensions: tuple[str, ...], values: ArrayLike, **about: Any) -> None:
        """A small variable, whole."""
        array = np.asarray(values)
        is_text = array.dtype.kind in "OUT"
        fill = np.nan if array.dtype.kind == "f" and np.isnan(array).any() else None
        variable = self.file.createVariable(
            name, str if is_text else array.dtype, dimensions, fill_value=fill
        )
        variable.setncatts(about)
        variable[...] = array.astype(object) if is_text else array

    def add_field(
        self, name: str, dtype: np.dtype, about: Mapping[str, Any], *, by_month: bool = False
    ) -> None:
        """A field of floats, of signed codes, or of uint8 flags, which are never missing.

        One that is written `by_month`, once and in order, is compressed.
        """
        fill = {"f": np.nan, "i": NO_CODE}.get(dtype.kind)
        storage = {}
        if by_month:
            sizes = {name: len(self.file.dimensions[name]) for name in self.dimensions}
            # One month's map, or as many small ones as make a chunk worth compressing.
            months = 16_384 * sizes["time"] // math.prod(sizes.values())
            chunks = list((sizes | {"time": min(sizes["time"], max(1, months))}).values())
            storage = {"zlib": True, "complevel": 1, "chunksizes": chunks}
        variable = self.file.createVariable(
            name, dtype, self.dimensions, fill_value=fill, **storage
        )
        variable.set_auto_maskandscale(False)
        variable.setncatts({**about, **self.placing})
        if by_month:  # The default would keep 16 MB for each variable.
            variable.set_var_chunk_cache(size=2**17)

    def write_months(self, name: str, months: slice, values: np.ndarray) -> None:
        """`(month, place)` values of all places."""
        values = self._stored(name, values)
        if self.grid:
            values = self.grid.spread(values, self.file[name].getncattr("_FillValue"))
        self._put(name, months, slice(None), values)

    def write_places(self, name: str, places: np.ndarray, values: np.ndarray) -> None:
        """`(month, place)` values of all months, at the places with these positions."""
        values = self._stored(name, values)
        if self.grid is None:
            return self._put(name, slice(None), places, values)
        rows, columns = self.grid.latitude.positions[places], self.grid.longitude.positions[places]
        band = slice(rows.min(), rows.max() + 1)
        # Which of the values belongs in each cell. Gathering is far quicker than scattering.
        source = np.full((band.stop - band.start, self.file[name].shape[2]), -1)
        source[rows - band.start, columns] = np.arange(len(places))
        merged = self.file[name][:, band]
        np.copyto(merged, values.take(source, axis=1), where=source >= 0)
        return self._put(name, slice(None), band, merged)

    def _put(self, name: str, months: slice, places: slice | np.ndarray, values: Any) -> None:
        if self.dimensions == ("time",):
            self.file[name][months] = values[:, 0]
        elif self.dimensions[0] == "time":
            self.file[name][months, places] = values
        else:
            self.file[name][places, months] = values.T

    def _stored(self, name: str, values: np.ndarray) -> np.ndarray:
        if (dtype := np.dtype(self.file[name].dtype)).kind == "i":
            return np.nan_to_num(values, nan=int(NO_CODE)).astype(dtype)
        return values

    def _axis(self, name: str, centres: np.ndarray, edges: np.ndarray, **about: Any) -> None:
        self.file.createDimension(name, len(centres))
        self.add(name, (name,), centres, **about)
        if self.bounds:
            if "bounds" not in self.file.dimensions:
                self.file.createDimension("bounds", 2)
            self.file[name].bounds = f"{name}_bounds"
            self.add(f"{name}_bounds", (name, "bounds"), edges)


@contextmanager
def monthly_file(
    path: Path, months: Sequence[date], about: Mapping[str, str], *, bounds: bool
) -> Iterator[MonthlyFile]:
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"Conventions": "CF-1.11", **about})
        yield MonthlyFile(file, months, bounds=bounds)


def write_netcdf(extract: Extract, path: Path, about: Mapping[str, str]) -> None:
    """A monitor's published results."""
    with monthly_file(path, extract.months, about, bounds=True) as file:
        file.add(
            "preliminary",
            ("time",),
            np.array(extract.preliminary, np.int8),
            long_name="The month rests on data that may still change",
            flag_values=np.array([0, 1], np.int8),
            flag_meanings="final preliminary",
        )
        places = extract.places
        if extract.cell_size:
            file.on_grid(Grid.of(places, extract.cell_size))
        else:
            labels = {name: places[name].to_numpy(object) for name in ("id", "name")}
            labels |= {name: places[name].to_numpy(float) for name in _DEGREES}
            names = {"id": {"long_name": "Id"}, "name": {"long_name": "Name"}}
            file.at_places(labels, ("place", "time"), names)
        for column in extract.columns:
            _add_column(file, column)
        for part in extract.parts():
            for at, column in enumerate(extract.columns):
                file.write_months(column.name, part.at, part.values[..., at])
                file.write_months(f"{column.name}_flag", part.at, part.flags[..., at])


def _degrees(name: str) -> dict[str, Any]:
    return {"standard_name": name, "long_name": name.capitalize(), "units": _DEGREES[name][0]}


def _add_column(file: MonthlyFile, column: Column) -> None:
    flag, codes = f"{column.name}_flag", np.dtype(np.int8)
    about: dict[str, Any] = {"long_name": column.long_name, "ancillary_variables": flag}
    if column.kind == "category":
        about["flag_values"] = np.arange(NO_DROUGHT, len(LABELS), dtype=codes)
        about["flag_meanings"] = " ".join(["none", *LABELS])
    else:
        about["units"] = column.units
        about |= {"units_metadata": "temperature: on_scale"} if column.units == "degC" else {}
    dtype = codes if column.kind == "category" else np.dtype(np.float32)
    file.add_field(column.name, dtype, about, by_month=True)
    reasons = {
        "long_name": f"Why {column.name} is missing, or what to know about it",
        "standard_name": "status_flag",
        "flag_masks": np.array(list(Flag), np.int16),
        "flag_meanings": " ".join(name.lower() for name in Flag.__members__),
    }
    file.add_field(flag, np.dtype(np.int16), reasons, by_month=True)
