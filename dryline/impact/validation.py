"""How the model did on seasons that it had not seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from dryline.core.frozen import Frozen
from dryline.errors import ShortRecordError
from dryline.impact.daily import fit_daily_level
from dryline.impact.predictors.sea import fit_sea_predictor
from dryline.impact.record import Season, column, complete, unbroken_days, without
from dryline.impact.response.distribution import exceedance, quantile, score_of
from dryline.impact.response.regression import lag_correlation
from dryline.stats.parallel import parallel_map
from dryline.stats.skill import brier_skill

FOLDS = 6
Basis = Literal["drivers", "predictors"]


@dataclass(frozen=True, eq=False)
class HeldOut(Frozen):
    """Each day's distribution from a model fitted without that day's block of seasons.

    Distributions are kept, not scores, so that any threshold and rule can be judged later.
    """

    kind = "impact_held_out"

    days: np.ndarray
    observed: np.ndarray
    quantiles: np.ndarray
    # The 95th percentile of the level in the other blocks, and how often they passed it.
    high: np.ndarray
    base_rate: np.ndarray

    def scores(self) -> dict[str, float]:
        """Brier skill for the top 5%, the share inside the 95% interval, the median's error."""
        low, median, high = (quantile(self.quantiles, p) for p in (0.025, 0.5, 0.975))
        stated = exceedance(self.quantiles, self.high)
        return {
            "brier_skill": float(brier_skill(stated, self.observed > self.high, self.base_rate)),
            "coverage": float(np.mean((low <= self.observed) & (self.observed <= high))),
            "rmse": float(np.sqrt(np.mean((median - self.observed) ** 2))),
            "days": len(self.days),
        }

    def rule(self, level: float, probability: float) -> dict[str, float | None]:
        """The record, in days, of alerting when `level` has at least this probability."""
        stated, passed = exceedance(self.quantiles, level), self.observed > level
        alerted = stated >= probability
        hits, false_alarms = int((alerted & passed).sum()), int((alerted & ~passed).sum())
        is_testable = passed.any() and not passed.all()
        skill = float(brier_skill(stated, passed, passed.mean())) if is_testable else None
        return {
            "days_passed": int(passed.sum()),
            "days_alerted": int(alerted.sum()),
            "hit_rate": hits / int(passed.sum()) if passed.any() else None,
            "false_alarm_ratio": false_alarms / int(alerted.sum()) if alerted.any() else None,
            "brier_skill": skill,
        }

    @property
    def persistence(self) -> float:
        """How much of one day's surprise is left on the next."""
        surprise = np.clip(score_of(self.quantiles, self.observed), -4, 4)
        return lag_correlation(pd.Series(surprise, self.days).asfreq("D").to_numpy())


def cross_validate(
    data: pd.DataFrame, drivers: Sequence[str], season: Season
) -> dict[Basis, HeldOut]:
    """Refit everything, from the tide to the vine and the top 5%, without each block in turn."""
    level = np.where(season.covers(data.index), column(data, "level"), np.nan)

    def test(left_out: np.ndarray) -> dict[Basis, tuple[np.ndarray, ...]]:
        training = without(data, ["level", *drivers], left_out)
        model = fit_daily_level(training, drivers, season, partly_known=False)
        seen = level[~left_out & np.isfinite(level)]
        high = np.quantile(seen, 0.95)
        found: dict[Basis, tuple[np.ndarray, ...]] = {}
        for basis in ("drivers", "predictors"):
            result = model.distributions(data, use_drivers=basis == "drivers")
            needed = len(model.function.effects) if basis == "drivers" else 0
            days = left_out & np.isfinite(level) & (result.drivers_known == needed)
            found[basis] = (
                data.index[days].to_numpy(),
                level[days],
                result.quantiles[days].astype(np.float32),
                np.full(days.sum(), high),
                np.full(days.sum(), np.mean(seen > high)),
            )
        return found

    usable = complete(level, data[list(drivers)].to_numpy())
    folds = parallel_map(test, blocks(season.years(data.index), usable), title="Cross-validating")
    joined = {}
    for basis in folds[0]:
        columns = zip(*(fold[basis] for fold in folds), strict=True)
        joined[basis] = HeldOut(*map(np.concatenate, columns))
    return {basis: held_out for basis, held_out in joined.items() if len(held_out.days)}


def sea_predictor_errors(data: pd.DataFrame) -> dict[str, float]:
    """Test how much the weather adds to the tide in foretelling the sea level.

    Parameters
    ----------
    data
        A daily table as for `fit_sea_predictor`.

    Returns
    -------
    dict
        Root-mean-square errors on years left out, in the unit of `sea`: of the `predictor`, and of
        the `tide` with its annual cycle alone. Both are scored on the same days.

    Raises
    ------
    ShortRecordError
        With under 2 years of sea level.
    """
    data = unbroken_days(data)
    sea = column(data, "sea")
    folds = blocks(data.index.year.to_numpy(), np.isfinite(sea))
    if len(folds) < 2:
        raise ShortRecordError("The sea level covers under 2 years, so none can be left out.")
    errors = np.full((2, len(data)), np.nan)
    for left_out in folds:
        for row, inputs in enumerate([data, data.filter(["sea", "tide"])]):
            predictor = fit_sea_predictor(without(inputs, ["sea"], left_out))
            errors[row, left_out] = (predictor.apply(inputs).to_numpy() - sea)[left_out]
    full, tide = np.sqrt(np.mean(errors[:, complete(*errors)] ** 2, axis=1))
    return {"predictor": float(full), "tide": float(tide)}


def blocks(years: np.ndarray, usable: np.ndarray) -> list[np.ndarray]:
    """Up to six runs of whole years that share out the usable ones and cover every day."""
    present = np.unique(years[usable])
    runs = np.array_split(present, min(FOLDS, max(len(present), 1)))
    block = np.searchsorted([run[0] for run in runs[1:]], years, side="right")
    return [block == index for index in range(len(runs))]
