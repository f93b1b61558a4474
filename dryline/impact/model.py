"""The impact model: water levels in metres, and the odds of passing thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from dryline.core.frozen import Frozen
from dryline.errors import (
    CalibrationError,
)
from dryline.impact.daily import DailyLevel
from dryline.impact.datum import Datums
from dryline.impact.forecast import forecast_days
from dryline.impact.hindcast import WINDOW_SEASONS, Hindcast, drawn_maxima, hindcast, moving_levels
from dryline.impact.record import (
    river_columns,
    unbroken_days,
)
from dryline.impact.return_levels import PERIODS, Extremes, GaugeCheck
from dryline.impact.validation import (
    Basis,
    HeldOut,
)


@dataclass(frozen=True, eq=False)
class ImpactModel(Frozen):
    """The water level at a gauge, given the sea and the rivers. Made by `fit_impact`.

    Levels are in the unit of the `level` column, on today's datum.

    Attributes
    ----------
    first_day, last_day, seasons
        The record that was fitted.
    high_level
        The level that is passed on 5% of days.
    cautions
        Sentences on the weaknesses that were found while fitting.
    """

    kind = "impact"

    first_day: date
    last_day: date
    seasons: int
    # All that were offered, whether or not the impact function kept them.
    drivers: tuple[str, ...]
    datums: Datums
    daily: DailyLevel
    extremes: Extremes
    held_out: dict[Basis, HeldOut]
    # Root-mean-square errors of the sea `predictor` and of the `tide` alone, if there is weather.
    sea_errors: dict[str, float]
    # The 95th percentile of the level.
    high_level: float
    cautions: tuple[str, ...]

    @property
    def r2(self) -> float:
        return self.daily.function.r2

    @property
    def default_thresholds(self) -> dict[str, float]:
        """For a gauge that has no thresholds of its own: the level passed on 5% of days."""
        return {"the top 5%": float(f"{self.high_level:.5g}")}

    def skill(self) -> dict[Basis, dict[str, float]]:
        """How well the model did on seasons that it was fitted without.

        Returns
        -------
        dict
            For the "drivers" and, if there are any, the "predictors": `brier_skill` for a level in
            the top 5%, the `coverage` of the 95% interval, `rmse` and the number of `days`.
        """
        return {basis: held_out.scores() for basis, held_out in self.held_out.items()}

    def apply(self, data: pd.DataFrame, *, thresholds: Sequence[float] = ()) -> pd.DataFrame:
        """Each day's likely level, and its chance of passing thresholds.

        Parameters
        ----------
        data
            A daily table as for `fit_impact`. Predictors stand in for drivers that are missing.
        thresholds
            Levels that matter.

        Returns
        -------
        pandas.DataFrame
            `level_median` with its flag, the 95% interval `level_low` to `level_high`,
            `drivers_known`, and a chance from 0 to 1 as `p_above_<threshold>`.

        Raises
        ------
        CalibrationError
            If the table has none of the model's columns, or a river that it does not know.
        """
        return self.daily.distributions(self.prepare(data)).table(thresholds)

    def forecast(
        self,
        members: Sequence[pd.DataFrame],
        *,
        observed: pd.DataFrame | None = None,
        thresholds: Sequence[float] = (),
    ) -> pd.DataFrame:
        """As `apply`, for the coming days of a forecast.

        Parameters
        ----------
        members
            A daily table for each equally likely member, with the drivers or their weather.
        observed
            The record up to the forecast, for the rain of the days before.
        thresholds
            Levels that matter.

        Returns
        -------
        pandas.DataFrame
            The columns of `apply`, over all members together.
        """
        prepared = [self.prepare(member) for member in members]
        past = None if observed is None else unbroken_days(observed)
        return forecast_days(self.daily, prepared, past, thresholds)

    def return_levels(self, periods: Sequence[float] = PERIODS) -> pd.DataFrame:
        """The level that a season's highest water passes once in so many years.

        Parameters
        ----------
        periods
            Return periods in years, each above 1.

        Returns
        -------
        pandas.DataFrame
            `level` with its 95% interval `low` to `high`. The same with `independent_` before them
            are for a sea and rivers that share no storms.

        Raises
        ------
        ConfigError
            If a period is 1 year or less.
        """
        return self.extremes.levels(periods)

    def return_periods(self, levels: Sequence[float]) -> pd.DataFrame:
        """The years between seasons that pass each level.

        Parameters
        ----------
        levels
            In the unit of the `level` column.

        Returns
        -------
        pandas.DataFrame
            `years` with its 95% interval `low` to `high`, and the same with `independent_` before
            them.
        """
        return self.extremes.periods(levels)

    def monthly_odds(self, level: float) -> dict[int, float]:
        """The usual chance that a month has a day above a level.

        Parameters
        ----------
        level
            In the unit of the `level` column.

        Returns
        -------
        dict
            A chance from 0 to 1 for each month of the season, by its number.
        """
        maxima = self.extremes.monthly_maxima
        odds = ((maxima > level).sum(axis=1) + 0.5) / (maxima.shape[1] + 1)
        return dict(zip(self.daily.season.months, odds.tolist(), strict=True))

    def hindcast(self, data: pd.DataFrame) -> Hindcast:
        """Each season's highest level from the predictors alone, also where no gauge was read.

        Parameters
        ----------
        data
            A daily table with the weather, for any years.

        Returns
        -------
        Hindcast
            Its `seasons` have a `median`, `low`, `high` and `observed` level. Its `return_levels`
            come from all of them together.

        Raises
        ------
        CalibrationError
            If the model was fitted without predictors.
        InputError
            If no season has predictors on four days in five.
        """
        if "predictors" not in self.held_out:
            raise CalibrationError(
                "A hindcast needs predictors. Fit with precipitation or a river predictor."
            )
        return hindcast(self.daily, self.prepare(data), self.held_out["predictors"].persistence)

    def moving_return_levels(
        self,
        data: pd.DataFrame,
        *,
        window: int = WINDOW_SEASONS,
        periods: Sequence[float] = PERIODS,
        given: Basis | None = None,
    ) -> pd.DataFrame:
        """Return levels in moving windows of seasons, to show whether the hazard has changed.

        Each season's days are drawn many times from the model, and a GEV is fitted to the maxima
        of each window (Bevacqua 2019, section 4.4.2).

        Parameters
        ----------
        data
            A daily table as for `fit_impact`, for any years. It needs no `level`.
        window
            Seasons in a window. A window with a season missing is left out.
        periods
            Return periods in years, each above 1.
        given
            "predictors" or "drivers": what the draws are conditioned on. Default: the predictors
            if the model has any. They carry no rise of the sea unless the tide does.

        Returns
        -------
        pandas.DataFrame
            A row for each window, by the year in which its first season began, and a column of
            levels for each period.

        Raises
        ------
        CalibrationError
            If `given` names what the model was fitted without.
        """
        given = given or ("predictors" if "predictors" in self.held_out else "drivers")
        if given not in self.held_out:
            raise CalibrationError(f"The model can be given {' or '.join(self.held_out)} only.")
        persistence = self.held_out[given].persistence
        draws = drawn_maxima(self.daily, self.prepare(data), persistence, given == "drivers")
        return moving_levels(draws, window, periods)

    def check(self, data: pd.DataFrame) -> GaugeCheck:
        """The model's return levels beside the gauge's own, on the seasons that were fitted.

        Parameters
        ----------
        data
            A daily table as for `fit_impact`, with `level`. Other years in it are left out.

        Returns
        -------
        GaugeCheck
            With the methods `return_levels(periods)`, `return_periods(levels)` and
            `cautions(thresholds)`.
        """
        level = self.prepare(data).reindex(columns=["level"])["level"]
        fitted = level[pd.Timestamp(self.first_day) : pd.Timestamp(self.last_day)]
        return GaugeCheck(self.extremes.laws[0], self.daily.season.maxima(fitted))

    def prepare(self, data: pd.DataFrame) -> pd.DataFrame:
        """The data on unbroken days and today's datums."""
        data = unbroken_days(data)
        if strangers := set(river_columns(data)) - set(self.drivers):
            raise CalibrationError(
                f"The model knows {', '.join(self.drivers)}, but not {min(strangers)}. "
                "Rename the column or calibrate again."
            )
        if data.columns.intersection([*self.drivers, *self.daily.inputs]).empty:
            raise CalibrationError(
                f"The data has none of the model's columns: {column_list(self.daily.inputs)}."
            )
        return self.datums.apply(data)


def column_list(names: Sequence[str]) -> str:
    """A field's many cells count as one name."""
    return ", ".join(dict.fromkeys(name.partition(":")[0] for name in names))
