"""A Dataset's variables as `(time, site)` matrices, with the calendar that the formulas need."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from dryline.errors import InputError
from dryline.stats.chunks import in_memory
from dryline.stats.monthly import month_numbers, month_starts
from dryline.variables import VARIABLES

_WRONG_UNITS = ("unknown", "m", "in", "kg m-2 s-1", "mm/day", "mm d-1", "degF")


def _as_dataset(data: xr.Dataset | pd.DataFrame) -> xr.Dataset:
    """Keep the variables that Dryline knows, all with the same dimensions, time first."""
    if isinstance(data, pd.DataFrame):
        known = data[[name for name in data.columns if name in VARIABLES]]
        columns = {name: ("time", known[name].to_numpy(float, na_value=np.nan)) for name in known}
        data = xr.Dataset(columns, {"time": data.index.rename("time")})
    if not isinstance(data, xr.Dataset):
        raise InputError(
            "Expected a Dataset or DataFrame with a variable for each input, such as "
            f"precipitation and temperature, not a {type(data).__name__}."
        )
    names = [name for name in VARIABLES if name in data.data_vars]
    if not names:
        raise InputError(
            "The data hold no variable that Dryline knows. Name them precipitation, temperature, "
            "pet and so on, or read them with dryline.readers.read."
        )
    if not hasattr(data.indexes.get("time"), "month") or not data.sizes["time"]:
        raise InputError("The data need dates: a `time` dimension, or a DatetimeIndex.")
    data = in_memory(data, names)
    for name in names:
        _check_unit(name, data.variables[name])
    order = [dim for dim in data[names[0]].dims if dim != "time"]
    return xr.broadcast(data[names])[0].transpose("time", *order, ...).assign_attrs(data.attrs)


def _check_unit(name: str, variable: xr.Variable) -> None:
    """Balances subtract one variable from another, so a wrong unit does not cancel."""
    unit, values = VARIABLES[name].unit, variable.to_numpy()
    if unit == "degC" and (values > 100).any():
        raise InputError(f"{name} reaches {np.nanmax(values):g}. Give it in °C, not kelvin.")
    if name == "precipitation" and (values < -0.05).any():
        raise InputError(
            f"precipitation falls to {np.nanmin(values):g}, and rain cannot be negative. "
            "If that marks a missing value, make it NaN."
        )
    if name == "pet" and np.nansum(values) < 0 and np.nanmin(values) < -5:
        raise InputError("pet is negative on the whole. Give it with the loss of water positive.")
    if unit in ("mm", "degC") and variable.attrs.get("units") in _WRONG_UNITS:
        raise InputError(
            f"The unit of {name} is {variable.attrs['units']!r}, and a water balance needs {unit}. "
            f"State the unit when reading: --unit {name}=UNIT."
        )


@dataclass(frozen=True)
class Weather:
    data: xr.Dataset
    monthly: bool
    # The variables that count. One that the data lack is all gaps.
    names: frozenset[str]

    @classmethod
    def by_month(cls, data: xr.Dataset | pd.DataFrame) -> Self:
        """On unbroken month starts, whatever the order, the calendar and the day stamped."""
        data = _as_dataset(data)
        numbers = month_numbers(data.indexes["time"], "The data")
        stamped = data.assign_coords(time=month_starts(numbers))
        weather = cls(stamped, True, frozenset(map(str, data.data_vars)))
        return weather.between(numbers.min(), numbers.max())

    @classmethod
    def of(cls, data: xr.Dataset | pd.DataFrame) -> Self:
        """By month or by day, as the dates are."""
        data = _as_dataset(data)
        time = data.indexes["time"]
        if len(time) == 1 and "step" not in data.attrs:
            raise InputError('One date is no series. Set attrs["step"] to "daily" or "monthly".')
        one_a_month = len(set(zip(time.year, time.month, strict=True))) == len(time)
        if one_a_month and data.attrs.get("step") != "daily":
            return cls.by_month(data)
        if not isinstance(time, pd.DatetimeIndex) or time.normalize().has_duplicates:
            raise InputError(
                "PET needs one value a day or a month, on real dates. "
                "dryline.readers.read(..., step='daily') gives that."
            )
        return cls(data, False, frozenset(map(str, data.data_vars)))

    def between(self, first: int, last: int) -> Self:
        """Cut or pad monthly weather to a span of month numbers, both included."""
        months = month_starts(np.arange(first, last + 1))
        return replace(self, data=self.data.reindex(time=months, copy=False))

    def without_first(self) -> Self:
        return replace(self, data=self.data.isel(time=slice(1, None)))

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self or name not in self.data:
            return np.full(self.shape, np.nan)
        values = self.data.variables[name].values.astype(float, order="C").reshape(self.shape)
        values[np.isinf(values)] = np.nan
        return np.maximum(values, 0) if name == "precipitation" else values

    def only(self, names: Iterable[str]) -> Self:
        return replace(self, names=frozenset(names))

    @cached_property
    def template(self) -> xr.DataArray:
        return next(iter(self.data.data_vars.values()))

    @cached_property
    def shape(self) -> tuple[int, int]:
        return len(self.time), self.template.size // len(self.time)

    @cached_property
    def time(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.data.indexes["time"])

    @cached_property
    def calendar(self) -> np.ndarray:
        return self.time.month.to_numpy() - 1

    @cached_property
    def days(self) -> np.ndarray:
        """The true length of each step, as a column."""
        days = self.time.days_in_month.to_numpy() if self.monthly else np.ones(len(self.time))
        return days[:, None].astype(float)

    @cached_property
    def day_of_year(self) -> np.ndarray:
        """Of each step's middle, as a column."""
        day = self.time.day_of_year.to_numpy()[:, None]
        return day - self.time.day.to_numpy()[:, None] + self.days / 2 if self.monthly else day

    @property
    def temperature(self) -> np.ndarray:
        """The mean, or else the middle of the extremes."""
        middle = (self["temperature_min"] + self["temperature_max"]) / 2
        return first_known(self["temperature"], middle)

    def latitude(self, given: float | None = None) -> np.ndarray:
        """Per site; NaN where unknown."""
        found = self.data.coords.get("latitude", self.data.coords.get("lat", np.nan))
        site = self.template.isel(time=0, drop=True)
        values = xr.DataArray(found if given is None else given).variable
        latitude = values.set_dims(dict(site.sizes)).to_numpy().astype(float).ravel()
        if (np.abs(latitude) > 90).any():
            raise InputError("A latitude must lie between -90 and 90 degrees.")
        return latitude

    def within(self, years: tuple[int, int] | None) -> np.ndarray:
        first, last = years or (-np.inf, np.inf)
        return np.asarray((self.time.year >= first) & (self.time.year <= last))

    def normals(self, values: np.ndarray, years: tuple[int, int] | None) -> np.ndarray:
        """The mean of each calendar month, `(12, site)`, summed in time order."""
        sums, counts = np.zeros((2, 12, values.shape[1]))
        within = self.within(years)
        for month in range(12):
            own = values[np.flatnonzero(within & (self.calendar == month))]
            known = ~np.isnan(own)
            sums[month] = sum(np.where(known, own, 0), sums[month])
            counts[month] = known.sum(axis=0)
        return sums / np.where(counts > 0, counts, np.nan)


def first_known(*choices: np.ndarray | float) -> np.ndarray:
    values = np.asarray(choices[0])
    for choice in choices[1:]:
        values = np.where(np.isnan(values), choice, values)
    return values


def month_before(values: np.ndarray) -> np.ndarray:
    return np.vstack([np.full_like(values[:1], np.nan), values[:-1]])


def best_covering(covers: dict[str, np.ndarray]) -> np.ndarray:
    """Per site, the first method that has a value nearly as often as any other, or ""."""
    enough = np.maximum(0.9 * np.max(list(covers.values()), axis=0), 1)
    return np.select([cover >= enough for cover in covers.values()], list(covers), "")
