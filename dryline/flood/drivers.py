"""The two drivers of a compound flood, day by day, and the slow rise of the sea."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from dryline.core.frozen import Frozen
from dryline.stats.daily import (
    DAYS_PER_YEAR,
    daily_table,
    day_numbers,
    refuse_negative,
    rise_per_year,
    years_since,
)
from dryline.stats.dependence.pairs import Hazard, Pairs

FLOOD = Hazard(
    quantiles=(0.95, 0.94, 0.93, 0.92, 0.91, 0.90),
    tail_quantiles=(0.99, 0.98, 0.97, 0.95, 0.90),
    headline=1 - 1 / DAYS_PER_YEAR,
    separation=3,
    first_is_exponential=False,
)


def driver_days(
    sea: pd.Series, rain: pd.Series, *, river: bool, decimals: int | None = None
) -> pd.DataFrame:
    """`sea`, and `rain` summed over each day and its two neighbours. A river is left as it is."""
    days = daily_table(sea=sea, rain=rain)
    if not river:
        refuse_negative(days["rain"], "Rain")
        # A rolling sum carries round-off from day to day, and so depends on where it starts.
        total = days["rain"].shift(1) + days["rain"] + days["rain"].shift(-1)
        days["rain"] = total.round(sum_decimals(total) if decimals is None else decimals)
    return days


def rain_reached(rain: pd.Series, decimals: int) -> pd.Series:
    """The least that each three-day sum of unbroken days can be: an unknown day counts as dry."""
    days = rain.shift(1), rain, rain.shift(-1)
    total = days[0].fillna(0) + days[1].fillna(0) + days[2].fillna(0)
    return total.round(decimals).where(days[0].notna() | days[1].notna() | days[2].notna())


def sum_decimals(rain: pd.Series) -> int:
    """Ten, and more for rain in a unit that makes it tiny, such as metres a second."""
    return 10 - min(int(np.log10(rain.max())), 0) if rain.max() > 0 else 10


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
        return self.detrended * self.rise_per_year * years_since(days, self.pivot)

    def expected(self, days: np.ndarray) -> np.ndarray:
        """The mean level that the calibration expects on these dates."""
        months = days.astype("datetime64[M]").astype(int) % 12
        return np.array(self.monthly_means)[months] + self.rise(days)

    def judged(self, sea: pd.Series) -> pd.Series:
        return sea - self.rise(sea.index.to_numpy())

    def drift(self, sea: pd.Series) -> pd.Series:
        return sea - self.expected(sea.index.to_numpy())


def fit_baseline(sea: pd.Series, *, detrended: bool) -> SeaBaseline:
    sea = sea.dropna()
    pivot, rise = sea.index[-1].date(), rise_per_year(sea)
    judged = sea - rise * years_since(sea.index.to_numpy(), pivot) if detrended else sea
    means = judged.groupby(sea.index.month).mean().reindex(range(1, 13))
    return SeaBaseline(rise, detrended, pivot, tuple(means.tolist()))
