"""How the impact function's noise depends on the drivers.

The paper's noise is independent. But where a driver is gauged with error, or its surprises reach
the gauge only in part, the noise cancels some of them, and independence overstates the spread.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from dryline.impact.record import FEWEST_DAYS, complete
from dryline.impact.response.regression import Regression, Terms, fit_regression, lag_correlation
from dryline.stats.dependence.vine import pseudo_observations

# The link is not trusted beyond the standard scores that a record holds in number.
_LIMIT = 2.5


@dataclass(frozen=True)
class NoiseLink:
    """The noise's normal score is a regression on standard scores, plus an AR(1) of its own."""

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
