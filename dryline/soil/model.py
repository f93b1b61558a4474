"""Daily soil moisture given rain and PET: a vine for each season, with its tested skill."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import chain
from typing import get_args

import numpy as np
import pandas as pd

from dryline.core.frozen import Frozen
from dryline.core.periods import SEASONS
from dryline.core.progress import with_progress
from dryline.errors import ConfigError, DrylineWarning, ShortRecordError
from dryline.flags import Flag
from dryline.soil.defaults import DEFAULT_ORDER, DEFAULT_WINDOWS, Order
from dryline.soil.predictors import (
    CAUSES,
    WindowChoice,
    Windows,
    longest_windows,
    predictors,
    settle_windows,
)
from dryline.soil.season import SeasonVine, fit_season, season_name, season_years
from dryline.soil.validation import Fold, SeasonSkill, score, tested_days
from dryline.stats.daily import daily_table, refuse_negative

FEWEST_YEARS = 3
ENOUGH_YEARS = 10
# A year counts for a season if it has so many complete days in it.
_FEWEST_DAYS = 20


@dataclass(frozen=True)
class Trial:
    """One season of a record, and the settings to fit it with."""

    history: pd.DataFrame
    months: tuple[int, ...]
    reference: tuple[int, int]
    windows: WindowChoice
    order: Order
    seed: int

    @cached_property
    def drivers(self) -> Callable[[Windows], np.ndarray]:
        """Every day's `predictors`, which are summed once for all folds."""
        return lru_cache(maxsize=8)(partial(predictors, self.history))

    @cached_property
    def years(self) -> np.ndarray:
        return season_years(pd.DatetimeIndex(self.history.index), self.months)

    @cached_property
    def days(self) -> np.ndarray:
        """The season's days in the reference years that have soil moisture and all predictors."""
        dates = pd.DatetimeIndex(self.history.index)
        drivers = self.drivers(longest_windows(self.windows))
        return (
            dates.month.isin(self.months)
            & (dates.year >= self.reference[0])
            & (dates.year <= self.reference[1])
            & np.isfinite(drivers).all(axis=1)
            & self.history["moisture"].notna().to_numpy()
        )

    def usable_years(self) -> int:
        """Years with enough days. A probe that is stuck on one value has none."""
        moisture = self.history["moisture"][self.days].groupby(self.years[self.days])
        return int(((moisture.size() >= _FEWEST_DAYS) & (moisture.nunique() > 1)).sum())

    def fit(self, days: np.ndarray) -> SeasonVine:
        """Everything, the windows too, on these days alone."""
        windows = settle_windows(self.windows, self.history, days)
        table = np.column_stack([self.drivers(windows)[days], self.history["moisture"].array[days]])
        return fit_season(
            table, months=self.months, windows=windows, order=self.order, seed=self.seed
        )

    def folds(self) -> list[Fold]:
        folds = []
        for year in with_progress(np.unique(self.years[self.days]), "Leaving out each year"):
            vine = self.fit(self.days & (self.years != year))
            tested = self.days & (self.years == year)
            drivers = self.drivers(vine.windows)[tested]
            folds.append(Fold(vine, drivers, self.history["moisture"][tested]))
        return folds


@dataclass(frozen=True, eq=False)
class SoilModel(Frozen):
    """Soil moisture given the weather, season by season. Made by `fit_soil`.

    Attributes
    ----------
    reference
        The first and last year that were fitted.
    seasons, skills
        Each season's model and its tested skill. `summary` sets them side by side.
    """

    kind = "soil"

    reference: tuple[int, int]
    windows: WindowChoice
    order: Order
    seed: int
    seasons: tuple[SeasonVine, ...]
    skills: tuple[SeasonSkill, ...]
    # Months that were asked for but have too short a record.
    unfitted_months: tuple[int, ...]

    def apply(self, rain: pd.Series, pet: pd.Series) -> pd.DataFrame:
        """Each day's chance of a soil-moisture deficit, and what it is owed to.

        Parameters
        ----------
        rain, pet
            Daily rain and potential evapotranspiration in mm, with dates as their index.

        Returns
        -------
        pandas.DataFrame
            `p_deficit` is the chance that soil moisture is at or under `threshold`, the season's
            15th percentile. `modelled`, `modelled_low` and `modelled_high` are its median and 95%
            interval, in the unit that was fitted. `from_recent_rain`, `from_earlier_rain` and
            `from_demand` share out the amount by which the chance exceeds that of median weather.
            Months outside the seasons are empty; elsewhere `p_deficit_flag` says why a day is.

        Raises
        ------
        InputError
            If a series has no dates, a day twice, or negative rain.
        """
        history = daily_history(rain=rain, pet=pet)
        month = pd.DatetimeIndex(history.index).month
        owed = [f"from_{cause}" for cause in CAUSES]
        names = ["p_deficit", "modelled", "modelled_low", "modelled_high", *owed, "threshold"]
        values = np.full((len(history), len(names)), np.nan)
        flags = np.where(month.isin(self.unfitted_months), Flag.SHORT_RECORD, 0)
        for season in self.seasons:
            drivers = predictors(history, season.windows)
            inside, complete = month.isin(season.months), np.isfinite(drivers).all(axis=1)
            flags[inside & ~complete] = Flag.GAP
            values[inside, -1] = season.threshold
            if len(drivers := drivers[inside & complete]):
                values[inside & complete, :-1] = np.column_stack(
                    [
                        season.probability(drivers),
                        *season.quantiles(drivers, (0.5, 0.025, 0.975)),
                        season.contributions(drivers),
                    ]
                )
        return pd.DataFrame(values, history.index, names).assign(
            p_deficit_flag=flags.astype(np.uint8)
        )

    def summary(self) -> pd.DataFrame:
        """A row for each season: its windows, its threshold and its leave-one-year-out skill."""
        rows = [
            {"season": season.name}
            | {f"{cause}_days": days for cause, days in zip(CAUSES, season.windows, strict=True)}
            | {"threshold": season.threshold, "base_rate": season.base_rate}
            | vars(skill)
            for season, skill in zip(self.seasons, self.skills, strict=True)
        ]
        return pd.DataFrame(rows)


def daily_history(**series: pd.Series) -> pd.DataFrame:
    history = daily_table(**series)
    refuse_negative(history["rain"], "Rain")
    return history.assign(rain=history["rain"].clip(lower=0))


def fit_soil(
    moisture: pd.Series,
    rain: pd.Series,
    pet: pd.Series,
    *,
    windows: WindowChoice = DEFAULT_WINDOWS,
    seasons: Sequence[Sequence[int]] = SEASONS,
    order: Order = DEFAULT_ORDER,
    reference: tuple[int, int] | None = None,
    seed: int = 0,
    season: Sequence[int] | None = None,
) -> SoilModel:
    """Learn how soil moisture follows from recent rain, earlier rain and evaporative demand.

    Each season gets a D-vine copula, which is tested by leaving out a year at a time.

    Parameters
    ----------
    moisture
        Daily soil moisture in any unit, with dates as its index.
    rain, pet
        Daily rain and potential evapotranspiration in mm.
    windows
        The days of recent rain, of the rain before those, and of PET. "grass" is (7, 63, 7) and
        "forest" (30, 60, 30). "auto" takes the lengths that follow the soil best.
    seasons
        Lists of months, each with a model of its own.
    order
        The vine's order: "standard" (PET, earlier rain, recent rain, soil moisture), or the "best"
        of six by AIC.
    reference
        The first and last year to fit. Default: the whole record.
    seed
        Seeds everything random, so that the same call gives the same result.
    season
        One list of months, in place of `seasons`.

    Returns
    -------
    SoilModel

    Raises
    ------
    ShortRecordError
        If no season has 3 years. One that has fewer is left out, and one under 10 draws a warning.
    ConfigError
        If the seasons, windows or order are impossible.

    References
    ----------
    Manning, C. (2018): Multivariate statistical modelling of the meteorological extremes that drive
    soil moisture drought. PhD thesis, University of Birmingham, chapter 2.
    """
    history = daily_history(moisture=moisture, rain=rain, pet=pet)
    if season is not None:
        if seasons is not SEASONS:
            raise ConfigError("Give season or seasons, not both.")
        seasons = [season]
    _check(seasons, order)
    reference = reference or (history.index[0].year, history.index[-1].year)
    windows = windows if isinstance(windows, str) else longest_windows(windows)
    trials = [
        Trial(history, tuple(map(int, months)), reference, windows, order, seed)
        for months in seasons
    ]
    years = [trial.usable_years() for trial in trials]
    found = ", ".join(
        f"{count} for {season_name(trial.months)}"
        for trial, count in zip(trials, years, strict=True)
    )
    if max(years) < FEWEST_YEARS:
        raise ShortRecordError(
            f"The soil model needs {FEWEST_YEARS} years of varying daily soil moisture, with "
            f"unbroken rain and PET before it. {reference[0]}-{reference[1]} has {found}."
        )
    if min(years) < ENOUGH_YEARS:
        warnings.warn(
            f"The soil model rests on few years: {found}. A season needs {FEWEST_YEARS}, and its "
            f"skill is unsure with under {ENOUGH_YEARS}.",
            DrylineWarning,
            stacklevel=2,
        )
    fitted = [trial for trial, count in zip(trials, years, strict=True) if count >= FEWEST_YEARS]
    asked = {month for trial in trials for month in trial.months}
    return SoilModel(
        reference=reference,
        windows=windows,
        order=order,
        seed=seed,
        seasons=tuple(trial.fit(trial.days) for trial in fitted),
        skills=tuple(score(tested_days(trial.folds())) for trial in fitted),
        unfitted_months=tuple(sorted(asked.difference(*(trial.months for trial in fitted)))),
    )


def _check(seasons: Sequence[Sequence[int]], order: str) -> None:
    if order not in get_args(Order):
        raise ConfigError(f"{order!r} is no order of the vine. Use standard or best.")
    nested = len(seasons) and all(np.ndim(season) == 1 and len(season) for season in seasons)
    months = list(chain.from_iterable(seasons)) if nested else []
    are_months = set(months) <= set(range(1, 13))
    if not months or not are_months or len(set(months)) < len(months):
        raise ConfigError(
            "Seasons are lists of months from 1 to 12, like [[6, 7, 8]], with no month twice."
        )
