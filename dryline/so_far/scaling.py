"""Bringing days to the scale of the monthly totals on which the categories were calibrated."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from dryline.errors import InputError
from dryline.joins import LARGEST_RATIO, LEAST_OVERLAP
from dryline.sites import cell_id

if TYPE_CHECKING:
    from dryline.merge import MergeModel

_LEAST_CORRELATION = 0.7
# A season's ratio leans on the whole record's as if that were so many more months of it.
_MONTHS_OF_PRIOR = 3


def scale_ratios(own: xr.DataArray, other: xr.DataArray) -> np.ndarray:
    """`(12, site)`: what takes another product's rain to that of `own`, by calendar month.

    Both are monthly `(time, site)` totals on the same months and sites. The ratio is missing at a
    site where they share under a year, differ threefold or do not move together. If that is so at
    most sites, it raises an InputError.
    """
    both = (own.notnull() & other.notnull()).to_numpy()
    ours, theirs = (np.where(both, rain.to_numpy(), 0).astype(float) for rain in (own, other))
    count = both.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        overall = ours.sum(axis=0) / theirs.sum(axis=0)
        a, b = (both * (root - root.sum(axis=0) / count) for root in np.sqrt([ours, theirs]))
        correlation = (a * b).sum(axis=0) / np.sqrt((a**2).sum(axis=0) * (b**2).sum(axis=0))
        apart = (own.indexes["time"].month.to_numpy() - 1 - np.arange(12)[:, None]) % 12
        season = np.isin(apart, (11, 0, 1)).astype(float)
        prior = _MONTHS_OF_PRIOR * theirs.sum(axis=0) / count
        ratios = (season @ ours + prior * overall) / (season @ theirs + prior)

    least = LEAST_OVERLAP["monthly"]
    shared = count >= least
    if not shared.any():
        raise InputError(
            f"they share {count.max(initial=0)} whole months, and a scale needs {least}. "
            "Add earlier days."
        )
    alike = shared & (overall <= LARGEST_RATIO) & (overall >= 1 / LARGEST_RATIO)
    if 2 * alike.sum() < shared.sum():
        typical = np.median(np.nan_to_num(overall[shared]))
        raise InputError(f"the months have {typical:.3g} times the days' rain. Check the units.")
    usable = alike & (correlation >= _LEAST_CORRELATION)
    if 2 * usable.sum() < shared.sum():
        raise InputError(
            f"their months correlate by {np.median(np.nan_to_num(correlation[alike])):.2f}, and a "
            f"scale needs {_LEAST_CORRELATION}. Take the days from a closer product."
        )
    return np.where(usable, ratios, np.nan)


def merged_days(model: "MergeModel", grid: xr.DataArray, gauges: xr.DataArray) -> xr.DataArray:
    """A grid's days, corrected by gauges as its months are. Both are `(time, site)` on all days.

    The merge is of whole months. So each month's days are stretched to one, merged, and shrunk
    again. A gauge counts if it has most of the grid's days, and is compared on those alone.
    """
    ids = list(map(cell_id, model.cell_latitude, model.cell_longitude))
    cells = grid.indexes["site"].get_indexer(ids)
    at_gauges = gauges.reindex(site=model.gauges).to_numpy()
    periods = grid.indexes["time"].to_period("M")
    merged = grid.to_numpy().copy()
    for period in periods.unique():
        rows = periods == period
        days = merged[rows]
        under = np.where(cells >= 0, days[:, cells], np.nan)
        shared = np.isfinite(under + at_gauges[rows])
        shared &= 2 * shared.sum(axis=0) > np.isfinite(under).sum(axis=0)
        gauge, cell = (
            _as_month(np.where(shared, rain, np.nan), period) for rain in (at_gauges[rows], under)
        )
        departures = np.sqrt(gauge) / model.ratios[period.month - 1] - np.sqrt(cell)
        time = [period.start_time]
        total = _as_month(days, period)
        month = grid.isel(time=[0]).assign_coords(time=time).copy(data=total[None])
        departed = xr.DataArray(departures[None], {"time": time, "site": model.gauges})
        corrected = model.correct(month, departed)["precipitation"].to_numpy()[0]
        # Where the grid has no rain to scale, the gauges' falls evenly.
        shares = np.where(total > 0, days / np.where(total > 0, total, 1), 1 / period.days_in_month)
        merged[rows] = np.where(np.isnan(days), np.nan, shares * corrected)
    return grid.copy(data=merged)


def _as_month(days: np.ndarray, month: pd.Period) -> np.ndarray:
    """The total of a month whose every day is like those known."""
    count = np.isfinite(days).sum(axis=0)
    return (
        np.nansum(days, axis=0, dtype=float) * month.days_in_month / np.where(count, count, np.nan)
    )
