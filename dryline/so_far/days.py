"""Daily rain, laid out month by month."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from dryline.errors import InputError
from dryline.sites import as_site_matrix
from dryline.stats.layout import SiteLayout
from dryline.stats.monthly import Monthly, month_starts

LONGEST_MONTH = 31
# Rounding in a model's output gives tiny negative totals. Larger ones are codes for missing.
_LOWEST_MM = -0.1
_MILLIMETRES = {"mm", "mm/day", "mm day-1", "mm d-1", "kg m-2", "kg m**-2", "unknown"}


@dataclass(frozen=True)
class Days:
    """Rain as `(month, day, site)`. NaN is unknown, and so are the days that a month lacks."""

    values: np.ndarray
    # The first month, counted from January of the year 0.
    first: int
    sites: SiteLayout
    coords: dict[str, xr.Variable]

    @classmethod
    def of(cls, rain: xr.DataArray | pd.Series) -> Self:
        """Take days in any order, stamped at any hour. Absent days are unknown."""
        units = str(rain.attrs.get("units", "mm"))
        if units.strip().lower() not in _MILLIMETRES:
            raise InputError(
                f"The daily rain is in {units}, and must be in mm. "
                "dryline.readers.read converts it."
            )
        rain = precipitation_of(rain)
        matrix = as_site_matrix(rain)
        time = _dates(rain)
        numbers = month_number(time)
        first = int(numbers.min())
        values = np.full((numbers.max() - first + 1, LONGEST_MONTH, matrix.shape[1]), np.nan)
        values[numbers - first, time.day - 1] = matrix
        values[np.isinf(values) | (values < _LOWEST_MM)] = np.nan
        coords = {str(name): c.variable for name, c in rain.coords.items() if "time" not in c.dims}
        return cls(np.maximum(values, 0), first, SiteLayout.of(rain), coords)

    @property
    def numbers(self) -> np.ndarray:
        return self.first + np.arange(len(self.values))

    @property
    def lengths(self) -> np.ndarray:
        return np.asarray(month_starts(self.numbers).days_in_month)

    def between(self, first: int, last: int) -> Self:
        """Cut or pad to a span of month numbers, both included."""
        rows = np.arange(first, last + 1) - self.first
        values = self.values.take(rows, axis=0, mode="clip")
        values[(rows < 0) | (rows >= len(self.values))] = np.nan
        return replace(self, values=values, first=first)

    def running(self) -> tuple[np.ndarray, np.ndarray]:
        """Up to each day, the rain that is known and on how many days."""
        known = ~np.isnan(self.values)
        return np.where(known, self.values, 0).cumsum(axis=1), known.cumsum(axis=1)

    def monthly(self) -> Monthly:
        """The totals of the months that have every day."""
        rain, count = self.running()
        totals = np.where(count[:, -1] == self.lengths[:, None], rain[:, -1], np.nan)
        return Monthly(totals, self.first, self.sites, self.coords)


def precipitation_of(data: xr.Dataset | xr.DataArray | pd.DataFrame | pd.Series) -> xr.DataArray:
    if isinstance(data, xr.Dataset | pd.DataFrame):
        if "precipitation" not in data:
            raise InputError("This month so far needs precipitation, which the data lack.")
        data = data["precipitation"]
    if isinstance(data, pd.Series):
        values = data.to_numpy(float, na_value=np.nan)
        return xr.DataArray(values, {"time": data.index.rename("time")}, "time", attrs=data.attrs)
    return data


def month_number(time: pd.DatetimeIndex | pd.Timestamp) -> np.ndarray:
    """Months since January of the year 0."""
    return np.asarray(time.year, np.int64) * 12 + np.asarray(time.month) - 1


def _dates(rain: xr.DataArray) -> pd.DatetimeIndex:
    time = rain.indexes.get("time")
    if not isinstance(time, pd.DatetimeIndex) or time.empty or time.hasnans:
        raise InputError("The daily rain needs one or more days, with a real date for each.")
    days = time.tz_localize(None).normalize()
    if days.has_duplicates:
        raise InputError(
            f"The rain has several values on {days[days.duplicated()][0]:%Y-%m-%d}. Give one a "
            "day: dryline.readers.read(..., step='daily') does that."
        )
    if len(days) > 12 and not days.to_period("M").has_duplicates:
        raise InputError("The rain has one value a month, and this month so far needs one a day.")
    return days
