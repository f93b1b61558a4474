"""What soil moisture owes to each predictor and to their dependence (Manning 2018, §2.3)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dryline.soil.model import SoilModel, Trial, daily_history
from dryline.soil.predictors import CAUSES, predictors
from dryline.soil.season import SeasonVine
from dryline.soil.validation import Fold, score, tested_days

_SHUFFLES = 50
_SHORT_PET_DAYS = 7
_PERCENTILES = (0.05, 0.10, 0.15)


def trials(model: SoilModel, history: pd.DataFrame) -> list[Trial]:
    return [
        Trial(history, season.months, model.reference, model.windows, model.order, model.seed)
        for season in model.seasons
    ]


def soil_experiments(
    model: SoilModel, moisture: pd.Series, rain: pd.Series, pet: pd.Series
) -> dict[str, pd.DataFrame]:
    """Test how much each predictor matters to a soil model, and how much their dependence does.

    Parameters
    ----------
    model
        The result of `fit_soil`.
    moisture, rain, pet
        The daily series that it was fitted to.

    Returns
    -------
    dict of pandas.DataFrame
        "skill" has leave-one-year-out scores with each predictor held at its median, and with PET
        summed over a short and a long window. Its `bias` is the mean error on days of deficit.
        "dependence" has the share of days under low percentiles as the model gives it, and with
        earlier rain shuffled so that it no longer goes with recent rain and demand.

    References
    ----------
    Manning, C. (2018): Multivariate statistical modelling of the meteorological extremes that drive
    soil moisture drought. PhD thesis, University of Birmingham, section 2.3.
    """
    history = daily_history(moisture=moisture, rain=rain, pet=pet)
    seasons = list(zip(model.seasons, trials(model, history), strict=True))
    skill = [skill_experiments(season, trial, trial.folds()) for season, trial in seasons]
    dependence = [dependence_experiment(season, trial) for season, trial in seasons]
    return {
        "skill": pd.concat(skill, ignore_index=True),
        "dependence": pd.concat(dependence, ignore_index=True),
    }


def skill_experiments(season: SeasonVine, trial: Trial, folds: list[Fold]) -> pd.DataFrame:
    free = (False, False, False)
    runs = {"all predictors": (folds, free)}
    for cause, words in CAUSES.items():
        first, second, third = (cause == other for other in CAUSES)
        runs[f"{words} at its median"] = folds, (first, second, third)
    recent, earlier, _ = season.windows
    for days in sorted({_SHORT_PET_DAYS, recent + earlier}):
        other = replace(trial, windows=(recent, earlier, days))
        is_same = trial.windows != "auto" and days == season.windows[2]
        if other.usable_years() > 1:
            runs[f"PET over {days} days"] = folds if is_same else other.folds(), free
    rows = []
    for name, (its_folds, held) in runs.items():
        table = tested_days(its_folds, held)
        skill, dry = score(table), table[table["happened"]]
        rows.append(
            {
                "season": season.name,
                "experiment": name,
                "brier_skill": skill.brier_skill,
                "bias": (dry["median"] - dry["observed"]).mean(),
                "persistence": skill.modelled_persistence,
            }
        )
    return pd.DataFrame(rows)


def dependence_experiment(season: SeasonVine, trial: Trial) -> pd.DataFrame:
    drivers = predictors(trial.history, season.windows)[trial.days]
    random = np.random.default_rng(trial.seed)
    shares = np.empty((_SHUFFLES, len(_PERCENTILES)))
    for run in range(_SHUFFLES):
        shuffled = drivers.copy()
        random.shuffle(shuffled[:, 1])
        shares[run] = [season.probability(shuffled, level).mean() for level in _PERCENTILES]
    low, high = np.quantile(shares, [0.025, 0.975], axis=0)
    return pd.DataFrame(
        {
            "season": season.name,
            "percentile": [round(100 * level) for level in _PERCENTILES],
            "as_observed": [season.probability(drivers, level).mean() for level in _PERCENTILES],
            "shuffled": shares.mean(axis=0),
            "shuffled_low": low,
            "shuffled_high": high,
        }
    )


def rain_and_demand(season: SeasonVine, trial: Trial) -> tuple[float, float]:
    """Spearman's ρ of earlier rain and demand, and P(demand in top tenth | rain in lowest)."""
    drivers = pd.DataFrame(predictors(trial.history, season.windows)[trial.days])
    ranks = drivers.rank(pct=True)
    driest = drivers[1] <= drivers[1].quantile(0.1)
    return float(ranks.corr().iloc[1, 2]), float((ranks[2][driest] > 0.9).mean())
