"""The impact function: the level at the gauge from the sea and the rivers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import ndtr, ndtri

from dryline.core.frozen import Frozen
from dryline.errors import InputError
from dryline.impact.record import FEWEST_DAYS, column, complete
from dryline.impact.response.distribution import SCORES
from dryline.impact.response.regression import Regression, Terms, fit_regression, lag_correlation
from dryline.stats.dependence.vine import pseudo_observations
from dryline.stats.margins.tailed import fit_margin

# The paper's form is left only where a test rejects it at this level.
_DOUBT = 1e-4
# The noise's link is not trusted beyond the standard scores that a record holds in number.
_LIMIT = 2.5


@dataclass(frozen=True, eq=False)
class Effect(Frozen):
    """What a driver adds to the level: a·d + b·d², where d is the driver less its mean.

    A parabola must not decide what happens in a record flood. The effect stays at its top once
    it has reached it, and outside the calibrated range it follows its tangent, never downhill.
    """

    kind = "impact_effect"

    mean: float
    linear: float
    quadratic: float
    lowest: float
    highest: float
    # Above the knee the slope changes by `bend`.
    knee: float = 0.0
    bend: float = 0.0

    def __call__(self, driver: np.ndarray) -> np.ndarray:
        top = self.highest
        if self.quadratic < 0 < self.linear:
            top = min(top, self.mean - self.linear / (2 * self.quadratic))
        inside = np.clip(driver, self.lowest, top)
        curve = self.linear * (inside - self.mean) + self.quadratic * (inside - self.mean) ** 2
        tangent = np.maximum(self.slope(inside), 0) * (driver - inside)
        return curve + tangent + self.bend * np.maximum(driver - self.knee, 0)

    def slope(self, driver: np.ndarray) -> np.ndarray:
        """Of the parabola."""
        return self.linear + 2 * self.quadratic * (driver - self.mean)


@dataclass(frozen=True, eq=False)
class ImpactFunction(Frozen):
    """h = c + Σ effect(driver) + noise; Bevacqua (2019), equation 4.3."""

    kind = "impact_function"

    intercept: float
    # Only the drivers that AIC kept.
    effects: dict[str, Effect]
    # Quantiles: normal ones, unless the errors are clearly not normal.
    noise: np.ndarray
    is_noise_normal: bool
    r2: float

    @property
    def rivers(self) -> list[str]:
        return [name for name in self.effects if name != "sea"]

    def contribution(self, data: pd.DataFrame, drivers: Iterable[str]) -> np.ndarray:
        parts = (self.effects[name](column(data, name)) for name in drivers)
        return sum(parts, np.zeros(len(data)))

    def mean(self, data: pd.DataFrame) -> np.ndarray:
        return self.intercept + self.contribution(data, self.effects)

    def is_extrapolated(self, data: pd.DataFrame) -> np.ndarray:
        above = [column(data, name) > effect.highest for name, effect in self.effects.items()]
        return np.logical_or.reduce(above)


def fit_function(data: pd.DataFrame, drivers: Sequence[str]) -> ImpactFunction:
    """Linear and quadratic terms of every driver, chosen stepwise by AIC."""
    rows = data[["level", *drivers]].dropna()
    level, means = rows["level"].to_numpy(), rows.mean()
    terms = {
        f"{name}^{power}": (rows[name].to_numpy() - means[name]) ** power
        for name in drivers
        for power in (1, 2)
    }
    fitted = fit_regression(terms, level, criterion="aic").coefficients
    effects = {}
    for name in drivers:
        (linear,), (quadratic,) = (fitted.get(f"{name}^{power}", (0.0,)) for power in (1, 2))
        if linear or quadratic:
            limits = float(rows[name].min()), float(rows[name].max())
            effects[name] = Effect(float(means[name]), linear, quadratic, *limits)
    if not effects:
        raise InputError(
            "The level does not follow the sea or any river. Check the columns and their dates."
        )
    for name, effect in effects.items():
        errors = level - sum(part(rows[driver].to_numpy()) for driver, part in effects.items())
        effects[name] = _bent(effect, rows[name].to_numpy(), errors)
    errors = level - sum(effect(rows[name].to_numpy()) for name, effect in effects.items())
    intercept = float(errors.mean())
    errors -= intercept
    spread = max(errors.std(ddof=len(fitted) + 1), 1e-6 * level.std())
    is_normal = spread <= 1e-6 * level.std() or stats.normaltest(errors).pvalue > _DOUBT
    noise = spread * SCORES
    if not is_normal:
        # A driver misread too low leaves a huge error on a low day, which says nothing of floods.
        modelled = level - errors
        margin = fit_margin(errors[modelled >= np.median(modelled)])
        # A trace of the normal keeps the quantiles rising through ties and a bounded tail.
        noise = margin.quantile(ndtr(SCORES)) + 0.01 * noise
    r2 = float(1 - errors.var() / level.var())
    return ImpactFunction(intercept, effects, noise, bool(is_normal), r2)


def _bent(effect: Effect, driver: np.ndarray, errors: np.ndarray) -> Effect:
    """Correct the top 2% where a long record shows that the parabola misses them.

    Ordinary days decide a least-squares fit, but a surge may fade on its way upstream. The bend
    has the least absolute error, since a single misdated peak would drag a mean.
    """
    knee = float(np.quantile(driver, 0.98))
    excess, misses = driver[driver > knee] - knee, errors[driver > knee] - np.median(errors)
    if len(excess) < 100 or stats.binomtest(int((misses > 0).sum()), len(misses)).pvalue > _DOUBT:
        return effect
    bend = np.quantile(misses / excess, 0.5, weights=excess, method="inverted_cdf")
    flattest = max(effect.slope(np.array([knee, effect.highest])).min(), 0)
    return replace(effect, knee=knee, bend=float(max(bend, -flattest)))


@dataclass(frozen=True)
class NoiseLink:
    """The noise's normal score is a regression on standard scores, plus an AR(1) of its own.

    The paper's noise is independent. But where a driver is gauged with error, or its surprises
    reach the gauge only in part, the noise cancels some of them, and independence overstates the
    spread.
    """

    regression: Regression
    spread: float
    persistence: float

    def centres(self, scores: Terms, size: int) -> np.ndarray:
        return np.clip(self.regression.apply(_limited(scores), size), -_LIMIT, _LIMIT)


def fit_noise_link(scores: Terms, errors: np.ndarray) -> NoiseLink:
    """Terms are kept by BIC, so that noise which is independent stays so."""
    known = complete(errors, *scores.values())
    if known.sum() < FEWEST_DAYS:
        return NoiseLink(Regression(0.0, {}), 1.0, 0.0)
    target = np.full(len(errors), np.nan)
    target[known] = ndtri(pseudo_observations(errors[known]))
    regression = fit_regression(_limited(scores), target, criterion="bic")
    left = target - regression.apply(_limited(scores), len(target))
    spread = max(float(np.nanstd(left) / np.nanstd(target)), 0.05)
    return NoiseLink(regression, spread, lag_correlation(left))


def _limited(scores: Terms) -> Terms:
    return {name: np.clip(values, -_LIMIT, _LIMIT) for name, values in scores.items()}
