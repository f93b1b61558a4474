"""Each season's highest level as the predictors alone would have it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dryline.errors import ConfigError, InputError
from dryline.impact.daily import DailyLevel
from dryline.impact.record import column
from dryline.impact.response.distribution import level_at, persistent_scores
from dryline.impact.return_levels import PERIODS
from dryline.stats.margins.gev import fit_gev

_DRAWS = 400
# As in Bevacqua (2019), section 4.4.2.
WINDOW_SEASONS = 6


@dataclass(frozen=True)
class Hindcast:
    # By the year in which a season starts: `median`, `low` and `high` (95%), and `observed`.
    seasons: pd.DataFrame
    # By return period, from all those seasons together.
    return_levels: pd.Series


def drawn_maxima(
    model: DailyLevel, data: pd.DataFrame, persistence: float, use_drivers: bool
) -> pd.DataFrame:
    """Draws by seasons. Surprises last from day to day as long as they did in the record."""
    quantiles = model.distributions(data, use_drivers=use_drivers).quantiles
    known = np.isfinite(quantiles[:, 0])
    years = model.season.years(data.index)
    maxima = {}
    for year in model.season.maxima(pd.Series(quantiles[:, 0], data.index)).index:
        days = quantiles[known & (years == year)]
        scores = persistent_scores((_DRAWS, len(days)), persistence, np.random.default_rng(year))
        maxima[year] = level_at(days, scores).max(axis=1)
    return pd.DataFrame(maxima).rename_axis(columns="season")


def moving_levels(draws: pd.DataFrame, window: int, periods: Sequence[float]) -> pd.DataFrame:
    if window < 2 or not all(period > 1 for period in periods):
        raise ConfigError("A window needs 2 seasons or more, and periods longer than 1 year.")
    levels = {}
    for first in draws:
        seasons = list(range(first, first + window))
        if set(seasons) <= set(draws):
            levels[first] = fit_gev(draws[seasons].to_numpy().ravel()).level(periods)
    table = pd.DataFrame(levels, pd.Index(periods, name="years"))
    return table.rename_axis(columns="first_season").T


def hindcast(model: DailyLevel, data: pd.DataFrame, persistence: float) -> Hindcast:
    """Draw every day given its predictors."""
    draws = drawn_maxima(model, data, persistence, use_drivers=False)
    if draws.empty:
        raise InputError("No season has predictors on four days in five, so there is no hindcast.")
    seasons = draws.quantile([0.5, 0.025, 0.975]).set_axis(["median", "low", "high"]).T
    seasons["observed"] = model.season.maxima(pd.Series(column(data, "level"), data.index))
    levels = fit_gev(draws.to_numpy().ravel()).level(PERIODS)
    return Hindcast(seasons, pd.Series(levels, pd.Index(PERIODS, name="years"), name="level"))
