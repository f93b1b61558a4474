"""The chance of a compound event in each calendar month."""

import numpy as np
import pandas as pd

from dryline.stats.skill import brier_skill

# A month with fewer days observed than this share is not taken as evidence.
COVERED = 0.8
# With a few dozen events in all, each month borrows a little from its neighbours.
NEIGHBOUR_WEIGHT = 0.2


def months_with_events(days: pd.DataFrame, thresholds: np.ndarray) -> pd.DataFrame:
    """Years by calendar months: 1 with a day above both thresholds, 0 without, NaN unobserved."""
    drivers = days[["sea", "rain"]]
    known = drivers.notna().all(axis=1).resample("MS").sum()
    happened = (drivers > thresholds).all(axis=1).resample("MS").max().astype(float)
    happened = happened.where(known >= COVERED * known.index.days_in_month)
    happened.index = pd.MultiIndex.from_arrays([happened.index.year, happened.index.month])
    return happened.unstack().reindex(columns=range(1, 13))


def monthly_odds(months: pd.DataFrame) -> np.ndarray:
    """The smoothed share of years with an event. One year at the mean rate keeps it above 0."""

    def pooled(counts: np.ndarray) -> np.ndarray:
        return counts + NEIGHBOUR_WEIGHT * (np.roll(counts, 1) + np.roll(counts, -1))

    hits, seen = np.nansum(months, axis=0), np.isfinite(months.to_numpy()).sum(axis=0)
    odds = (pooled(hits) + hits.sum() / max(seen.sum(), 1)) / (pooled(seen) + 1)
    return np.where(seen > 0, odds, np.nan)


def left_out_odds(months: pd.DataFrame) -> np.ndarray:
    """Each year's odds, as the other years would have stated them."""
    return np.array([monthly_odds(months.drop(year)) for year in months.index])


def odds_skill(months: pd.DataFrame) -> float:
    """Leave-one-year-out Brier skill against the same odds in every month."""
    hits, seen = months.sum(axis=1), months.count(axis=1)
    flat = ((hits.sum() - hits) / (seen.sum() - seen)).to_numpy()[:, None]
    return float(brier_skill(left_out_odds(months), months, flat))
