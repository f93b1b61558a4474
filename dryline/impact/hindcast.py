"""Each season's highest level as the predictors alone would have it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.impact.daily import DailyLevel
from dryline.impact.record import column
from dryline.impact.response.distribution import level_at, persistent_scores
from dryline.impact.return_levels import PERIODS
from dryline.stats.margins.gev import fit_gev

_DRAWS = 400


@dataclass(frozen=True)
class Hindcast:
    # By the year in which a season starts: `median`, `low` and `high` (95%), and `observed`.
    seasons: pd.DataFrame
    # By return period, from all those seasons together.
    return_levels: pd.Series


def hindcast(model: DailyLevel, data: pd.DataFrame, persistence: float) -> Hindcast:
    """Draw every day given its predictors. Surprises last as long as they did in the record."""
    quantiles = model.distributions(data, use_drivers=False).quantiles
    known = np.isfinite(quantiles[:, 0])
    years = model.season.years(data.index)
    maxima = {}
    for year in model.season.maxima(pd.Series(quantiles[:, 0], data.index)).index:
        days = quantiles[known & (years == year)]
        scores = persistent_scores((_DRAWS, len(days)), persistence, np.random.default_rng(year))
        maxima[year] = level_at(days, scores).max(axis=1)
    if not maxima:
        raise InputError("No season has predictors on four days in five, so there is no hindcast.")
    draws = pd.DataFrame(maxima).rename_axis(columns="season")
    seasons = draws.quantile([0.5, 0.025, 0.975]).set_axis(["median", "low", "high"]).T
    seasons["observed"] = model.season.maxima(pd.Series(column(data, "level"), data.index))
    levels = fit_gev(draws.to_numpy().ravel()).level(PERIODS)
    return Hindcast(seasons, pd.Series(levels, pd.Index(PERIODS, name="years"), name="level"))
