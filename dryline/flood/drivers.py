"""The two drivers of a compound flood, day by day, and the slow rise of the sea."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from dryline.core.frozen import Frozen
from dryline.stats.daily import DAYS_PER_YEAR, daily_table, day_numbers, refuse_negative
from dryline.stats.dependence.pairs import Hazard, Pairs

FLOOD = Hazard(
    quantiles=(0.95, 0.94, 0.93, 0.92, 0.91, 0.90),
    tail_quantiles=(0.99, 0.98, 0.97, 0.95, 0.90),
    headline=1 - 1 / DAYS_PER_YEAR,
    separation=3,
    first_is_exponential=False,
)


def driver_days(sea: pd.Series, rain: pd.Series, *, river: bool) -> pd.DataFrame:
    """`sea`, and `rain` summed over each day and its two neighbours. A river is left as it is."""
    days = daily_table(sea=sea, rain=rain)
    if not river:
        refuse_negative(days["rain"], "Rain")
        # A rolling sum carries round-off from day to day, and so depends on where it starts.
        total = days["rain"].shift(1) + days["rain"] + days["rain"].shift(-1)
        days["rain"] = total.round(10)
    return days


def flood_pairs(days: pd.DataFrame) -> Pairs:
    """The days on which both drivers are known. Gaps do not count as observed time."""
    known = days[["sea", "rain"]].dropna()
    _, year, counts = np.unique(known.index.year, return_inverse=True, return_counts=True)
    values = np.ascontiguousarray(known.to_numpy().T)
    return Pairs(FLOOD, values, day_numbers(known.index), year, counts / DAYS_PER_YEAR)


@dataclass(frozen=True, eq=False)
class SeaBaseline(Frozen):
    """The sea's annual cycle and straight-line rise in the reference period."""

    kind = "sea-baseline"
    rise_per_year: float
    # Whether levels are judged after moving them along that line to the day `pivot`.
    detrended: bool
    pivot: date
    # Of the levels as they are judged, January first. NaN for a month that was never observed.
    monthly_means: tuple[float, ...]

    def rise(self, days: np.ndarray) -> np.ndarray:
        """What is taken off the sea on these dates before it is judged."""
        return self.detrended * self.rise_per_year * _years_since(days, self.pivot)

    def expected(self, days: np.ndarray) -> np.ndarray:
        """The mean level that the calibration expects on these dates."""
        months = days.astype("datetime64[M]").astype(int) % 12
        return np.array(self.monthly_means)[months] + self.rise(days)

    def judged(self, sea: pd.Series) -> pd.Series:
        return sea - self.rise(sea.index.to_numpy())

    def drift(self, sea: pd.Series) -> pd.Series:
        return sea - self.expected(sea.index.to_numpy())


def fit_baseline(sea: pd.Series, *, detrended: bool) -> SeaBaseline:
    """Least squares with a mean for each calendar month, so that gaps do not tilt the line."""
    sea = sea.dropna()
    pivot = sea.index[-1].date()
    table = pd.DataFrame({"sea": sea, "years": _years_since(sea.index.to_numpy(), pivot)})
    centred = table - table.groupby(sea.index.month).transform("mean")
    rise = float((centred["sea"] * centred["years"]).sum() / (centred["years"] ** 2).sum())
    judged = sea - rise * table["years"] if detrended else sea
    means = judged.groupby(sea.index.month).mean().reindex(range(1, 13))
    return SeaBaseline(rise, detrended, pivot, tuple(means.tolist()))


def _years_since(days: np.ndarray, pivot: date) -> np.ndarray:
    return (days.astype("datetime64[D]") - np.datetime64(pivot)).astype(int) / DAYS_PER_YEAR
