"""How often sea and rain would meet if they shared a season, but no storms."""

import numpy as np
import pandas as pd
from scipy import signal

from dryline.flood.drivers import FLOOD
from dryline.stats.daily import DAYS_PER_YEAR
from dryline.stats.dependence.pairs import cluster_starts

# Another year's rain is also tried up to so many days early and late, for more events to count.
_SLACK_DAYS = 10
_FEWEST_COUNTED = 3


def independent_period(days: pd.DataFrame, levels: np.ndarray) -> float:
    """Years between events above both levels, counted with each year's sea set against the rain
    of every other year. `days` is unbroken. NaN if too few events are found."""
    known = days[["sea", "rain"]].notna().all(axis=1).to_numpy()
    sea, rain = (
        np.flatnonzero(known & above) for above in (days[["sea", "rain"]] > levels).T.values
    )
    lags = np.subtract.outer(sea, rain)
    on_sea, on_rain = np.nonzero(_keeps_season(lags))
    # Each lag is a record of its own, so they are laid end to end before events are cut.
    positions = np.sort(lags[on_sea, on_rain] * 2 * len(days) + sea[on_sea])
    events = cluster_starts(positions, FLOOD.separation).size
    overlap = signal.correlate(known.astype(float), known.astype(float), method="fft").round()
    tried = overlap[_keeps_season(signal.correlation_lags(len(days), len(days)))].sum()
    return float(tried / DAYS_PER_YEAR / events) if events >= _FEWEST_COUNTED else np.nan


def _keeps_season(lags: np.ndarray) -> np.ndarray:
    years = np.round(lags / DAYS_PER_YEAR)
    return (years != 0) & (np.abs(lags - years * DAYS_PER_YEAR) <= _SLACK_DAYS)
