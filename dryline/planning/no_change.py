"""What a frozen drought calibration finds in a later period when the climate has not changed.

A calibration on a few decades makes extremes more frequent in any other period, so the honest
yardstick for a change is not zero. It is found by dealing the years of both periods out anew, and
calibrating again each time.
"""

import warnings
from dataclasses import replace

import numpy as np
import xarray as xr

from dryline.core.categories import LABELS, THRESHOLDS
from dryline.core.progress import with_progress
from dryline.drought.defaults import DEFAULT_JDI_MODEL, JdiFit
from dryline.drought.joint_deficit.jdi import GaussianJdi
from dryline.drought.model import reference_spi
from dryline.drought.spi import as_rain, fit_spi
from dryline.errors import DrylineWarning, ShortRecordError
from dryline.planning.hazards import Years
from dryline.stats.dependence.joint import check_draws, interval
from dryline.stats.monthly import month_starts

# Deals are fitted side by side as if they were sites, so many at a time.
_COLUMNS = 2000
_ANY_YEAR = 1700


def dealt_frequencies(
    rain: xr.DataArray,
    usable: np.ndarray,
    *,
    periods: tuple[Years, Years],
    jdi_fit: JdiFit,
    resamples: int,
    seed: int,
) -> np.ndarray:
    """`(deal, category, site)`: the percent of the later months in each category, at the `usable`
    sites. All sites get the same deals, which keeps their droughts together."""
    check_draws(resamples)
    record = as_rain(rain)
    before, after = (record.by_year(record.values, period) for period in periods)
    before, after = (years[~np.isnan(years).all(axis=(1, 2))] for years in (before, after))
    pool, random = np.concatenate([before, after]), np.random.default_rng(seed)
    deals = random.permuted(np.tile(np.arange(len(pool)), (resamples, 1)), axis=1)
    # A period's own last year goes before it, to fill the first long windows.
    first, second = np.split(deals, [len(before)], axis=1)
    order = np.hstack([first[:, -1:], first, second[:, -1:], second]).T

    found = np.full((resamples, len(LABELS), usable.size), np.nan, np.float32)
    sites = np.flatnonzero(usable & (resamples > 0))
    step = max(_COLUMNS // max(resamples, 1), 1)
    for at in with_progress(range(0, sites.size, step), "Dealing the years anew"):
        block = sites[at : at + step]
        months = pool[..., block][order].transpose(0, 2, 1, 3).reshape(12 * len(order), -1)
        shares = _later_shares(months, len(before), jdi_fit)
        found[..., block] = shares.reshape(len(LABELS), resamples, block.size).swapaxes(0, 1)
    return found


def _later_shares(months: np.ndarray, reference_years: int, jdi_fit: JdiFit) -> np.ndarray:
    """`(category, column)`, for columns that each hold a lead year and a period, twice."""
    numbers = 12 * _ANY_YEAR + np.arange(len(months))
    rain = xr.DataArray(months, {"time": month_starts(numbers)}, ("time", "site"))
    reference = _ANY_YEAR + 1, _ANY_YEAR + reference_years
    try:
        with warnings.catch_warnings(action="ignore", category=DrylineWarning):
            spi = fit_spi(rain, reference=reference)
    except ShortRecordError:
        return np.full((len(LABELS), months.shape[1]), np.nan)
    jdi = GaussianJdi.fit(
        reference_spi(spi, rain), (DEFAULT_JDI_MODEL,), seasonal=jdi_fit == "seasonal"
    )
    later = reference_spi(replace(spi, reference=(reference[1] + 2, numbers[-1] // 12)), rain)
    or_worse, count = np.zeros((len(LABELS) + 1, months.shape[1])), np.zeros(months.shape[1])
    for month in range(12):
        copula = jdi.in_month(month)
        chance = copula.probability(np.ascontiguousarray(later[:, :, month]), rough=True)
        count += np.isfinite(chance).sum(axis=0)
        or_worse[:-1] += [(chance <= copula.level_of(cut)).sum(axis=0) for cut in THRESHOLDS]
    return -100 * np.diff(or_worse, axis=0) / np.where(count > 0, count, np.nan)


def against_no_change(dealt: np.ndarray, before: xr.DataArray, after: xr.DataArray) -> xr.Dataset:
    """The no-change band of `change` and its two-sided p-value. `dealt` holds frequencies with a
    first axis of deals, and then the axes of `after`."""
    low, high = interval(dealt)
    tested = np.isfinite(low) & after.notnull().to_numpy()
    middle = np.full(low.shape, np.nan)
    if tested.any():
        middle = np.nanmedian(np.where(tested, dealt, 0), axis=0)
    # Frequencies are counts, so ties are common. They count against a change.
    margin, actual = 1e-4, after.to_numpy()
    rarer = np.minimum((dealt >= actual - margin).sum(0), (dealt <= actual + margin).sum(0))
    p_value = np.minimum(2 * (1 + rarer) / (1 + np.isfinite(dealt).sum(0)), 1)
    base = before.where(before > 0).to_numpy()
    fields = {
        f"no_change_{name}": (100 * (values / base - 1), f"Change in a steady climate, {what}", "%")
        for name, values, what in (
            ("low", low, "2.5% quantile"),
            ("median", middle, "median"),
            ("high", high, "97.5% quantile"),
        )
    } | {"p_value": (p_value, "p-value of no change", "1")}
    return xr.Dataset(
        {
            name: (
                after.dims,
                np.where(tested, values, np.nan),
                {"long_name": title, "units": unit},
            )
            for name, (values, title, unit) in fields.items()
        }
    )
