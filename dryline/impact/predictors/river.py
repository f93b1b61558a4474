"""The river predictor: the water that reached the catchment lately, and before that."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from dryline.core.frozen import Frozen
from dryline.impact.record import FEWEST_DAYS, column, complete
from dryline.impact.response.regression import Regression, fit_regression, harmonic

_SIGNS = {"precipitation": 1, "evaporation": -1, "snowmelt": 1, "snowfall": -1}
_SHORT_WINDOWS = (1, 2, 3, 4, 5, 7, 10, 14)
_LONG_WINDOWS = (2, 3, 5, 7, 9, 11, 14, 18, 23, 30, 45, 60, 90, 120, 180)
# The share of a window that may be missing; those days count as average ones.
_GAP_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class RiverPredictor(Frozen):
    """X = a·Σ(short) w + b·Σ(long) w + c, with w = rain - evaporation + snowmelt - snowfall.

    Bevacqua (2019), equations 4.4 and 4.5. Where BIC supports them, an annual harmonic and
    the product of the two sums are added: wet ground and winter send more rain to the river.
    """

    kind = "river_predictor"

    inputs: tuple[str, ...]
    # Each input's daily mean, which stands in for a day that is missing.
    means: tuple[float, ...]
    short_days: int
    long_days: int
    regression: Regression

    def apply(self, data: pd.DataFrame) -> np.ndarray:
        """`data` has unbroken days."""
        return self.regression.apply(self.terms(data), len(data))

    def water(self, data: pd.DataFrame) -> np.ndarray:
        """The water input less its mean."""
        parts = zip(self.inputs, self.means, strict=True)
        return np.sum([_SIGNS[name] * (column(data, name) - mean) for name, mean in parts], axis=0)

    def terms(self, data: pd.DataFrame) -> dict[str, np.ndarray]:
        water, annual = self.water(data), harmonic(data.index)
        short, long = window_sum(water, self.short_days), window_sum(water, self.long_days)
        return {
            "short": short,
            "long": long,
            "short by long": short * long,
            "annual": annual,
            "short by annual": short[:, None] * annual,
            "long by annual": long[:, None] * annual,
        }


def window_sum(anomaly: np.ndarray, days: int) -> np.ndarray:
    """The sum over each day and those before it, added in one order whatever the record's start."""
    is_known = np.isfinite(anomaly)
    padded = np.concatenate([np.zeros(days - 1), np.where(is_known, anomaly, 0)])
    total = np.zeros(len(anomaly))
    for lag in range(days):
        total += padded[lag : lag + len(anomaly)]
    count = np.cumsum(np.concatenate([np.zeros(days), is_known]))
    enough = count[days:] - count[:-days] >= days - int(_GAP_SHARE * days)
    return np.where(enough & is_known, total, np.nan)


def fit_river_predictor(data: pd.DataFrame, target: np.ndarray) -> RiverPredictor | None:
    """Fit to the rivers' contribution to the level. None without enough precipitation.

    The short window has the highest upper tail dependence with the target, P(both in their top
    5%) / 5%, and the long one, among those longer, the highest Spearman correlation.
    """
    known = np.isfinite(target)
    inputs = []
    for name in _SIGNS:
        if (known & np.isfinite(column(data, name))).sum() >= FEWEST_DAYS:
            known &= np.isfinite(column(data, name))
            inputs.append(name)
    if "precipitation" not in inputs:
        return None
    means = tuple(float(column(data, name)[known].mean()) for name in inputs)
    draft = RiverPredictor(tuple(inputs), means, 1, 1, Regression(0.0, {}))
    water = draft.water(data)
    ranks = {}
    for days in sorted({*_SHORT_WINDOWS, *_LONG_WINDOWS}):
        total = window_sum(water, days)
        both = complete(total, target)
        # A window that gaps in the rain would often leave empty is no use, however well it fits.
        if both.sum() >= 0.8 * known.sum() and np.ptp(total[both]) > 0:
            ranks[days] = rankdata([total[both], target[both]], axis=1) / (both.sum() + 1)
    if not ranks:
        return None
    short = max(
        (days for days in _SHORT_WINDOWS if days in ranks),
        key=lambda days: (ranks[days] > 0.95).all(axis=0).mean(),
    )
    long = max(
        (days for days in ranks if days > short),
        key=lambda days: np.corrcoef(ranks[days])[0, 1],
        default=short,
    )
    draft = replace(draft, short_days=short, long_days=long)
    return replace(draft, regression=fit_regression(draft.terms(data), target, criterion="bic"))
