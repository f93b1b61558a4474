"""How a season's vine does on years that it has not seen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dryline.core.frozen import Frozen
from dryline.soil.season import SeasonVine
from dryline.stats.skill import brier_skill

# The chance by date pools the days around it, with a bell of this standard deviation.
_DATE_SPREAD_DAYS = 7


@dataclass(frozen=True, eq=False)
class SeasonSkill(Frozen):
    kind = "soil_skill"

    years: int
    days: int
    brier_skill: float
    # The share of days inside the 95% interval.
    coverage: float
    # P(deficit tomorrow | deficit today), of the observations and of the model's median.
    observed_persistence: float
    modelled_persistence: float
    # Brier skill against what the date alone gives. NaN in a model of release 0.1.
    brier_skill_beyond_date: float = np.nan


@dataclass(frozen=True)
class Fold:
    """A year's days, and the vine that was fitted without them."""

    vine: SeasonVine
    drivers: np.ndarray
    observed: pd.Series

    def table(self, held: tuple[bool, ...]) -> pd.DataFrame:
        drivers = self.vine.held(self.drivers, held)
        low, median, high = self.vine.quantiles(drivers, (0.025, 0.5, 0.975))
        return pd.DataFrame(
            {
                "observed": self.observed,
                "happened": self.observed <= self.vine.threshold,
                "base_rate": self.vine.base_rate,
                "threshold": self.vine.threshold,
                "probability": self.vine.probability(drivers),
                "low": low,
                "median": median,
                "high": high,
            }
        )


def tested_days(folds: list[Fold], held: tuple[bool, ...] = (False, False, False)) -> pd.DataFrame:
    return pd.concat([fold.table(held).assign(fold=number) for number, fold in enumerate(folds)])


def score(table: pd.DataFrame) -> SeasonSkill:
    return SeasonSkill(
        years=table["fold"].nunique(),
        days=len(table),
        brier_skill=float(brier_skill(table["probability"], table["happened"], table["base_rate"])),
        coverage=float(table["observed"].between(table["low"], table["high"]).mean()),
        observed_persistence=persistence(table["happened"]),
        modelled_persistence=persistence(table["median"] <= table["threshold"]),
        brier_skill_beyond_date=float(
            brier_skill(table["probability"], table["happened"], chance_by_date(table))
        ),
    )


def chance_by_date(table: pd.DataFrame) -> np.ndarray:
    """How often each day's time of year had a deficit in the other years.

    Where soil dries through a season, the calendar alone foretells much of a deficit.
    """
    dates = pd.DatetimeIndex(table.index).day_of_year.to_numpy() - 1
    apart = np.abs(np.subtract.outer(np.arange(366), np.arange(366)))
    nearness = np.exp(-((np.minimum(apart, 366 - apart) / _DATE_SPREAD_DAYS) ** 2) / 2)
    chance = np.array(table["base_rate"], dtype=float)
    for fold, days in table.groupby("fold"):
        own = (table["fold"] == fold).to_numpy()
        dry = table["observed"].to_numpy()[~own] <= days["threshold"].iloc[0]
        hits, seen = (nearness @ np.bincount(dates[~own], x, 366) for x in (dry, None))
        # One day at the season's rate stands in where the other years have none near.
        chance[own] = (hits[dates[own]] + chance[own]) / (seen[dates[own]] + 1)
    return chance


def persistence(deficit: pd.Series) -> float:
    """P(deficit tomorrow | deficit today), over days that truly follow each other.

    >>> persistence(pd.Series([True, True, True, False], pd.date_range("2000", periods=4)))
    0.6666666666666666
    """
    today = deficit.astype(float).asfreq("D")
    return float(today.shift(-1)[today == 1].mean())
