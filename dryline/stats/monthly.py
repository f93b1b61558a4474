"""Monthly data of any shape as a plain `(time, site)` matrix, and back."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dryline.errors import DrylineWarning, FewYearsWarning, InputError, ShortRecordError
from dryline.sites import as_site_matrix
from dryline.stats.layout import SiteLayout

MINIMUM_YEARS = 20
ADVISED_YEARS = 30
# A result before it gets its labels: a (time, site) matrix and its attributes.
Field = tuple[np.ndarray, dict[str, Any]]


@dataclass(frozen=True)
class Monthly:
    """Values as `(time, site)` on unbroken months. NaN is missing."""

    values: np.ndarray
    # The first row's month, counted from January of the year 0.
    first: int
    sites: SiteLayout
    coords: dict[str, xr.Variable]

    @classmethod
    def of(cls, data: xr.DataArray | pd.Series) -> Monthly:
        """Take months in any order and calendar, stamped on any day. Absent months are missing."""
        if isinstance(data, pd.Series):
            data = xr.DataArray(
                data.to_numpy(float, na_value=np.nan), {"time": data.index.rename("time")}, "time"
            ).rename(data.name)
        matrix = as_site_matrix(data)
        numbers = month_numbers(data["time"].to_index(), str(data.name or "The data"))
        if matrix.dtype != np.float32:
            matrix = matrix.astype(float, copy=False)
        values = np.full((np.ptp(numbers) + 1, matrix.shape[1]), np.nan, matrix.dtype)
        values[numbers - numbers.min()] = matrix
        values[np.isinf(values)] = np.nan
        coords = {str(name): c.variable for name, c in data.coords.items() if "time" not in c.dims}
        return cls(values, int(numbers.min()), SiteLayout.of(data), coords)

    @property
    def numbers(self) -> np.ndarray:
        return self.first + np.arange(len(self.values))

    @property
    def months(self) -> pd.DatetimeIndex:
        return month_starts(self.numbers)

    @property
    def calendar(self) -> np.ndarray:
        """Each row's calendar month, from 0 for January."""
        return self.numbers % 12

    def between(self, first: int, last: int) -> Monthly:
        """Cut or pad the record to a span of month numbers, both included."""
        if (first, last) == (self.first, self.first + len(self.values) - 1):
            return self
        return replace(
            self, values=_span(self.values, first - self.first, last - self.first + 1), first=first
        )

    def wanted(self, months: Iterable[Any] | None, *, back: int = 0) -> tuple[Monthly, Any]:
        """The record that `months` need, reaching `back` before them, and their rows in it."""
        if months is None:
            return self, slice(None)
        numbers = month_numbers(pd.DatetimeIndex(list(months)), "The list of months")
        record = self.between(int(numbers.min()) - back, int(numbers.max()))
        return record, numbers - record.first

    def by_year(self, values: np.ndarray, reference: tuple[int, int]) -> np.ndarray:
        """The reference period of a matrix on these months, as `(year, 12, site)`."""
        start, stop = reference[0] * 12 - self.first, (reference[1] + 1) * 12 - self.first
        return _span(values, start, stop).reshape(-1, 12, values.shape[1])

    def label(self, matrix: np.ndarray, **attrs: Any) -> xr.DataArray:
        return self.dataset({"values": (matrix, attrs)})["values"].rename(None)

    def dataset(self, fields: Mapping[str, Field], rows: Any = slice(None)) -> xr.Dataset:
        """Give matrices, which hold the months of `rows`, the labels of the input."""
        months = self.months[rows]
        dims = ("time", *self.sites.axes)
        shape = (len(months), *map(len, self.sites.axes.values()))
        variables = {
            name: (dims, matrix.reshape(shape), attrs) for name, (matrix, attrs) in fields.items()
        }
        return xr.Dataset(variables, {"time": months, **self.coords})


def month_numbers(time: pd.Index, what: str) -> np.ndarray:
    """Months since January of the year 0."""
    if not len(time) or not hasattr(time, "month") or time.hasnans:
        raise InputError(f"{what} needs one or more months, with a date for each.")
    numbers = np.asarray(time.year, dtype=np.int64) * 12 + np.asarray(time.month) - 1
    distinct, counts = np.unique(numbers, return_counts=True)
    if counts.max() > 1:
        year, month = divmod(distinct[counts > 1][0], 12)
        raise InputError(
            f"{what} has more than one value in {year}-{month + 1:02}. Give one per month: "
            "dryline.readers.read(..., step='monthly') turns days into months."
        )
    return numbers


def month_starts(numbers: np.ndarray) -> pd.DatetimeIndex:
    months = (numbers - 1970 * 12).astype("datetime64[M]")
    fits_nanoseconds = numbers.min() >= 1678 * 12 and numbers.max() < 2262 * 12
    return pd.DatetimeIndex(
        months.astype(f"datetime64[{'ns' if fits_nanoseconds else 's'}]"), name="time"
    )


def total(terms: Iterable[np.ndarray]) -> np.ndarray:
    """Sum over the first axis in order. NumPy's own order depends on the number of sites."""
    return reduce(np.add, terms)


def with_neighbours(by_month: np.ndarray) -> np.ndarray:
    """Add to each month, along the last axis but one, the month before and the month after."""
    return np.roll(by_month, 1, axis=-2) + by_month + np.roll(by_month, -1, axis=-2)


def block_sums(values: np.ndarray, window: int) -> np.ndarray:
    """Sums over the `window` months that end in each month. A gap makes its windows missing.

    >>> block_sums(np.array([1.0, 2.0, 4.0, np.nan, 8.0]), 2).tolist()
    [nan, 3.0, 6.0, nan, nan]
    """
    sums = values.astype(float)
    for lag in range(1, window):
        add_earlier_month(sums, values, lag)
    return sums


def add_earlier_month(sums: np.ndarray, values: np.ndarray, lag: int) -> None:
    """Widen sums over `lag` months by one month, in place."""
    sums[lag:] += values[:-lag]
    sums[:lag] = np.nan


def years_needed(window: int) -> int:
    """A record of 20 years is enough, though its first long windows are incomplete."""
    return MINIMUM_YEARS - (window + 10) // 12


def check_record(sample: np.ndarray, reference: tuple[int, int], what: str) -> None:
    """Refuse a `(year, 12, site)` sample in which no site can be fitted, and warn of a thin one."""
    years = (~np.isnan(sample)).sum(axis=0).min(axis=0)
    period = f"the reference period {reference[0]}-{reference[1]}"
    fitted = years[years >= MINIMUM_YEARS]
    if not fitted.size:
        raise ShortRecordError(
            f"There are {years.max(initial=0)} years of {what} in {period}, and each calendar "
            f"month needs {MINIMUM_YEARS}. Choose a reference period that the record covers."
        )
    covered = reference[0] + np.flatnonzero(~np.isnan(sample).all(axis=(1, 2)))
    if fitted.min() < ADVISED_YEARS:
        warnings.warn(
            FewYearsWarning(int(fitted.min()), what, reference, ADVISED_YEARS), stacklevel=3
        )
    elif (covered[0], covered[-1]) != tuple(reference):
        weakness = f"Of {period}, only {covered[0]}-{covered[-1]} has {what}."
        warnings.warn(weakness, DrylineWarning, stacklevel=3)


def _span(values: np.ndarray, start: int, stop: int) -> np.ndarray:
    if start >= 0 and stop <= len(values):
        return values[start:stop]
    padded = np.full((max(stop - start, 0), values.shape[1]), np.nan, values.dtype)
    low, high = max(start, 0), min(stop, len(values))
    if low < high:
        padded[low - start : high - start] = values[low:high]
    return padded
