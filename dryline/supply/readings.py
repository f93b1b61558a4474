"""From daily, monthly or irregular readings to one value a month."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.month_values import month_values
from dryline.errors import ConfigError, InputError
from dryline.stats.monthly import Monthly
from dryline.supply.kinds import VARIABLES, Kind
from dryline.variables import variable

Readings: TypeAlias = pd.Series | pd.DataFrame | xr.DataArray


def monthly_values(readings: Readings, kind: Kind) -> xr.DataArray:
    """One value for each month: the mean flow, the storage at its end, or the mean level.

    A flow needs half the month's days (as WMO asks), or spot readings at most 11 days apart.
    Storage is the last reading, if that is from the last 11 days. A well needs one reading.
    Readings that come at most once a month, and about monthly, are taken as they are.

    Parameters
    ----------
    readings : pandas.Series, pandas.DataFrame or xarray.DataArray
        Dated values in any unit. A frame has a column per site; an array has `time`, and any
        other dimensions. Groundwater is a level, which is higher with more water.
    kind : {"flow", "storage", "groundwater"}

    Returns
    -------
    xarray.DataArray
        On unbroken months, in the unit of `readings`, and NaN where a month has no value.

    Raises
    ------
    InputError
        If the readings have no dates, or are not numbers.
    """
    record = as_months(readings, kind)
    return record.label(record.values, units=unit_of(readings))


def system_storage(reservoirs: Sequence[Readings]) -> xr.DataArray:
    """The storage of several reservoirs together, at each month's end.

    Parameters
    ----------
    reservoirs : sequence of pandas.Series or xarray.DataArray
        One record each, all in the same unit of volume. Percentages do not add up.

    Returns
    -------
    xarray.DataArray
        Their sum, which is missing in a month that any of them lacks.
    """
    months = [monthly_values(one, "storage").squeeze(drop=True) for one in reservoirs]
    return xr.concat(months, "reservoir", join="outer").sum(
        "reservoir", skipna=False, keep_attrs=True
    )


def unit_of(readings: Readings) -> str:
    unit = readings.attrs.get("units", "")
    return "" if unit == "unknown" else str(unit)


def as_months(readings: Readings, kind: Kind) -> Monthly:
    if kind not in VARIABLES:
        raise ConfigError(f"The kind is flow, storage or groundwater, not {kind!r}.")
    data = _dated(readings)
    if not is_monthly(data.indexes["time"]):
        days = as_days(data)
        months = days.indexes["time"].to_period("M")
        cuts = np.append(np.flatnonzero(~months.duplicated()), len(months))
        known = variable(VARIABLES[kind][0])
        assert known and known.month_rule
        values = month_values(days.to_numpy().reshape(len(months), -1), cuts, known.month_rule)
        data = days.isel(time=cuts[:-1]).copy(data=values.reshape(-1, *days.shape[1:]))
    # Neither a file's format nor its column's name says which record this is.
    record = Monthly.of(data.rename(None).drop_attrs())
    return replace(record, values=record.values.astype(float))


def is_monthly(time: pd.DatetimeIndex) -> bool:
    if time.to_period("M").has_duplicates:
        return False
    return len(time) > 1 or time[0].day == 1


def as_days(readings: Readings) -> xr.DataArray:
    """Each day's mean, on every day of whole months."""
    data = _dated(readings)
    days = data.indexes["time"].normalize()
    data = data.assign_coords(time=days)
    if days.has_duplicates:
        data = data.groupby("time").mean()
    ends = days.min().replace(day=1), days.max() + pd.offsets.MonthEnd(0)
    return data.reindex(time=pd.date_range(*ends)).transpose("time", ...)


def fill_short_gaps(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give a single month without a reading the mean of its neighbours, and say which got one.

    >>> fill_short_gaps(np.array([1, np.nan, 3, np.nan, np.nan, 6]))[0].tolist()
    [1.0, 2.0, 3.0, nan, nan, 6.0]
    """
    between = np.full(values.shape, np.nan)
    between[1:-1] = (values[:-2] + values[2:]) / 2
    filled = np.isnan(values) & ~np.isnan(between)
    return np.where(filled, between, values), filled


def _dated(readings: Readings) -> xr.DataArray:
    if isinstance(readings, xr.DataArray):
        time = readings.indexes.get("time")
    else:
        time = getattr(readings, "index", None)
    if isinstance(time, pd.PeriodIndex):
        time = time.to_timestamp()
    if not isinstance(time, pd.DatetimeIndex) or not len(time) or time.hasnans:
        raise InputError("Give one or more readings with a date each, as a Series indexed by date.")
    time = time.tz_localize(None).rename("time")
    try:
        if isinstance(readings, xr.DataArray):
            data = readings.assign_coords(time=time).astype(float)
        else:
            sites = {"site": list(map(str, readings.columns))} if readings.ndim > 1 else {}
            values = readings.to_numpy(float, na_value=np.nan)
            data = xr.DataArray(values, {"time": time, **sites}, ["time", *sites])
    except (TypeError, ValueError) as error:
        raise InputError(f"The readings hold something that is not a number: {error}") from error
    return data.where(np.isfinite(data)).sortby("time")
