"""The sea on the coming days where nobody forecasts it: the tide, and a surge that fades."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from dryline.core.frozen import Frozen
from dryline.impact.predictors.tide import DailyTide, fit_daily_tide

# Days since the last reading. After the last of them, only the tide is known.
LEADS = (1, 2, 3, 4, 5, 7, 10, 15, 30)
DRAWS = 100
_SLOW_DAYS = 30
_FITTED_DAYS = 30 * 365
_FEWEST_ERRORS = 40
_FOLDS = 5
# The outermost two carry the record's range on in a straight line.
_SCORES = np.array([-35, *np.linspace(-3.5, 3.5, 141), 35])


@dataclass(frozen=True, eq=False)
class SeaAhead(Frozen):
    """Highest sea = tide + surge, and surge = a·(last surge) + b·(past month's mean) + an error.

    The second sum is in normal scores: surges are skewed, and a great one fades faster in metres.
    Storms bring surge and rain together, so a, b and the errors depend on how wet the day is.
    Arrays have a row for each of `LEADS`, and a last one for the tide alone.
    """

    kind = "sea-ahead"
    tide: DailyTide
    # The surge at each of `_SCORES`.
    surges: np.ndarray
    # The rain, or flow, that parts the classes of days.
    rain_edges: np.ndarray
    # (lead, class, 2): a and b.
    memory: np.ndarray
    # (lead, class, DRAWS): equally likely errors, in rising order.
    errors: np.ndarray
    # Per lead, the share of days that the 95% interval held, in years left out of the surge's fit.
    coverage: tuple[float, ...]

    def draws(self, observed: pd.Series, days: pd.DatetimeIndex, rain: np.ndarray) -> np.ndarray:
        """`(member, DRAWS, day)` levels after the `observed` sea, for `(member, day)` rain."""
        known = observed.dropna().iloc[-_SLOW_DAYS:]
        rows, state = np.full(len(days), len(LEADS)), np.zeros(2)
        if len(known):
            rows = np.searchsorted(LEADS, (days - known.index[-1]).days)
            state = _states(_scores(known - self.tide.daily_high(known.index), self.surges))[-1]
        classes = np.searchsorted(self.rain_edges, np.nan_to_num(rain))
        scores = (self.memory[rows, classes] @ state)[..., None] + self.errors[rows, classes]
        surge = np.interp(scores.swapaxes(1, 2), _SCORES, self.surges)
        return self.tide.daily_high(days).to_numpy() + surge


def fit_sea_ahead(days: pd.DataFrame, rain_threshold: float) -> SeaAhead:
    """From unbroken days of `sea` and summed `rain`. The last 30 years with both are used."""
    both = days.dropna().index[-_FITTED_DAYS:]
    days = days.loc[both[0] : both[-1]]
    tide = fit_daily_tide(days["sea"])
    surge, rain = days["sea"] - tide.daily_high(days.index), days["rain"].to_numpy()
    moderate, extreme = np.nanquantile(rain, [0.75, 0.99])
    enough = (rain > extreme).sum() >= _FEWEST_ERRORS
    edges = np.unique([moderate, rain_threshold, *([extreme] if enough else [])])
    inner, median = np.nanquantile(surge, ndtr(_SCORES[1:-1])), surge.median()
    surges = np.insert(inner, [0, len(inner)], median + 10 * (inner[[0, -1]] - median))
    scores = _scores(surge, surges)
    states = _states(scores)
    target = scores.to_numpy()
    classes = np.searchsorted(edges, rain)

    memory, errors, coverage = [], [], []
    for lead in (*LEADS, None):
        before = pd.DataFrame(states).shift(lead).to_numpy() if lead else np.zeros_like(states)
        usable = np.isfinite(before.sum(axis=1) + target + rain)
        if usable.sum() < _FOLDS * _FEWEST_ERRORS:
            before, usable = np.zeros_like(states), np.isfinite(target + rain)
        sample = before[usable], target[usable], classes[usable]
        weights, spread = _fit(*sample, len(edges) + 1)
        memory.append(weights)
        errors.append(spread)
        coverage.append(_coverage(*sample, len(edges) + 1))
    return SeaAhead(tide, surges, edges, np.array(memory), np.array(errors), tuple(coverage))


def _scores(surge: pd.Series, surges: np.ndarray) -> pd.Series:
    return pd.Series(np.interp(surge, surges, _SCORES), surge.index)


def _states(surge: pd.Series) -> np.ndarray:
    return np.column_stack([surge, surge.rolling(f"{_SLOW_DAYS}D").mean()])


def _fit(
    states: np.ndarray, surge: np.ndarray, classes: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each class's weights and errors. Very wet days are few, so all wet classes share weights."""
    dry, wet = (
        _weights(states[own], surge[own], classes[own]) for own in (classes < 1, classes > 0)
    )
    weights = np.array([dry, *[wet] * (count - 1)])
    left = surge - (states * weights[classes]).sum(axis=1)
    shares = (np.arange(DRAWS) + 0.5) / DRAWS
    spread: list[np.ndarray] = []
    for number in range(count):
        own = np.sort(left[classes == number])  # `quantile` is far quicker on sorted values
        if len(own) >= _FEWEST_ERRORS // 2:
            spread.append(np.quantile(own, shares))
        else:
            spread.append(spread[-1] if spread else np.quantile(left, shares))
    return weights, np.array(spread)


def _weights(states: np.ndarray, surge: np.ndarray, classes: np.ndarray) -> np.ndarray:
    # Each class's own mean goes with its errors.
    means = classes[:, None] == np.unique(classes)
    return np.linalg.lstsq(np.column_stack([states, means]), surge, rcond=None)[0][:2]


def _coverage(states: np.ndarray, surge: np.ndarray, classes: np.ndarray, count: int) -> float:
    folds, held = np.arange(len(surge)) * _FOLDS // len(surge), 0
    for fold in range(_FOLDS):
        out = folds == fold
        weights, spread = _fit(states[~out], surge[~out], classes[~out], count)
        low, high = np.quantile(spread, [0.025, 0.975], axis=1, method="hazen")[:, classes[out]]
        left = surge[out] - (states[out] * weights[classes[out]]).sum(axis=1)
        held += int(((low <= left) & (left <= high)).sum())
    return held / len(surge)
