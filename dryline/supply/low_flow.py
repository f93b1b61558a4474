"""Spells in which a river stays at or under a threshold."""

import numpy as np
import pandas as pd

from dryline.core.periods import DEFAULT_REFERENCE
from dryline.errors import InputError, ShortRecordError
from dryline.supply.kinds import LOW_FLOW_PERCENTILE
from dryline.supply.ranks import weibull_quantiles
from dryline.supply.readings import Readings, as_days, monthly_values

COLUMNS = ("start", "end", "days", "lowest", "lowest_on", "deficit", "threshold", "ongoing")
_DAY = pd.Timedelta(days=1)


def low_flow_spells(
    flow: Readings,
    *,
    threshold: float | None = None,
    reference: tuple[int, int] = DEFAULT_REFERENCE,
    pool_days: int = 5,
    least_days: int = 5,
) -> pd.DataFrame:
    """List a river's spells of low flow, by the threshold-level method (Yevjevich 1967).

    A daily record is followed day by day, and any other by its monthly means. A gap ends a spell.

    Parameters
    ----------
    flow : pandas.Series or xarray.DataArray
        One river's dated flows, in any unit.
    threshold : float, optional
        In the unit of `flow`. Default: Q95, which is exceeded 95% of the time in `reference`.
    reference : (int, int)
        The first and last year for the default threshold.
    pool_days : int
        Spells that are at most so many days of higher flow apart are one.
    least_days : int
        Shorter spells are left out.

    Returns
    -------
    pandas.DataFrame
        A row per spell: its first and last day `start` and `end`, `days`, the `lowest` flow and
        its date `lowest_on`, `deficit` (the shortfall times days; of m³/s, 11.574 make 1 hm³),
        `threshold`, and `ongoing` if it lasts until the record's end.

    Raises
    ------
    InputError
        If `flow` is of several sites, or has no value in `reference` to set the threshold by.
    """
    days = as_days(flow)
    if days.size != days.sizes["time"]:
        raise InputError("Low-flow spells are of one river. Choose a site.")
    series = pd.Series(days.to_numpy().ravel(), days.indexes["time"])
    daily = (series.notna() & series.shift().notna()).sum() > series.count() / 2
    if not daily:
        series = pd.Series(
            monthly_values(flow, "flow").to_numpy().ravel(), series.index[series.index.day == 1]
        )
    if threshold is None:
        usual = series[str(reference[0]) : str(reference[1])].dropna()
        if usual.empty:
            raise ShortRecordError(
                "There is no flow in {}-{} to set a threshold by.".format(*reference)
            )
        threshold = float(weibull_quantiles(usual.to_numpy(), [LOW_FLOW_PERCENTILE])[0])
    spells = spells_under(series, threshold, daily=daily, pool=pool_days if daily else 0)
    return spells[spells["days"] >= least_days].reset_index(drop=True)


def spells_under(
    series: pd.Series, threshold: float, *, daily: bool, pool: int = 0
) -> pd.DataFrame:
    """`series` is on unbroken days, or unbroken months."""
    values, starts = series.to_numpy(), pd.DatetimeIndex(series.index)
    lengths = np.ones(len(values), int) if daily else starts.days_in_month.to_numpy()
    low = np.flatnonzero(values <= threshold)
    apart = (np.diff(low) > pool + 1) | (np.diff(np.cumsum(np.isnan(values))[low]) > 0)
    rows = []
    for steps in np.split(low, np.flatnonzero(apart) + 1) if low.size else ():
        first, last, lowest = steps[0], steps[-1], steps[values[steps].argmin()]
        days = int(lengths[first : last + 1].sum())
        deficit = float(((threshold - values[steps]) * lengths[steps]).sum())
        ongoing = bool(np.isnan(values[last + 1 :]).all())
        end = starts[first] + (days - 1) * _DAY
        rows.append(
            (starts[first], end, days, values[lowest], starts[lowest], deficit, threshold, ongoing)
        )
    return pd.DataFrame(rows, columns=list(COLUMNS))
