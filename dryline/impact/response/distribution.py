"""Distributions of the level, each held as a row of quantiles at fixed normal scores.

Between the scores, and beyond them, the level is linear in the score. So a normal distribution
is exact, and probabilities fall smoothly to any height without reaching zero by fiat.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import lfilter
from scipy.special import ndtr, ndtri

SCORES = np.linspace(-4, 4, 33)
_STEP = SCORES[1] - SCORES[0]


def score_of(quantiles: np.ndarray, level: ArrayLike) -> np.ndarray:
    """Φ⁻¹(P(h ≤ level)) for each row."""
    level = np.broadcast_to(level, len(quantiles))
    below = np.clip((quantiles <= level[:, None]).sum(axis=1) - 1, 0, len(SCORES) - 2)
    rows = np.arange(len(quantiles))
    low, high = quantiles[rows, below], quantiles[rows, below + 1]
    return SCORES[below] + _STEP * (level - low) / np.maximum(high - low, 1e-12)


def exceedance(quantiles: np.ndarray, level: ArrayLike) -> np.ndarray:
    """P(h > level) for each row.

    >>> exceedance(np.array([3 + 0.5 * SCORES]), 4).round(4)
    array([0.0228])
    """
    return ndtr(-score_of(quantiles, level))


def level_at(quantiles: np.ndarray, score: ArrayLike) -> np.ndarray:
    """Each row's level at a normal score. Leading axes of `score` give several draws."""
    place = (np.asarray(score) - SCORES[0]) / _STEP
    below = np.clip(np.floor(place).astype(int), 0, len(SCORES) - 2)
    rows = np.arange(len(quantiles))
    low, high = quantiles[rows, below], quantiles[rows, below + 1]
    return low + (high - low) * (place - below)


def quantile(quantiles: np.ndarray, probability: float) -> np.ndarray:
    return level_at(quantiles, ndtri(probability))


def mixture_quantiles(members: np.ndarray, probabilities: ArrayLike) -> np.ndarray:
    """Of an equal mixture of the rows."""
    levels = np.unique(members)
    below = np.mean([ndtr(np.interp(levels, row, SCORES, -40, 40)) for row in members], axis=0)
    return np.interp(ndtri(probabilities), ndtri(np.clip(below, 1e-12, 1 - 1e-12)), levels)


def with_noise(
    draws: np.ndarray, weights: np.ndarray, noise: np.ndarray, centres: np.ndarray, spread: float
) -> np.ndarray:
    """The quantiles of weighted draws plus noise, which is added exactly, not drawn.

    Beside each draw, the normal score of the noise has its own centre and the given spread.
    """
    middle = draws + np.interp(centres, SCORES, noise)
    order = np.argsort(middle)
    midpoints = np.cumsum(weights[order]) - weights[order] / 2
    # Adding the two sets of quantiles gives levels that span those of the sum.
    trial = np.interp(ndtr(SCORES), midpoints, middle[order]) + noise - noise[len(noise) // 2]
    outer = np.array([-12, *SCORES, 12])
    scores = np.interp(trial[:, None] - draws, level_at(noise[None], outer[:, None])[:, 0], outer)
    below = ndtr((scores - centres) / spread) @ weights
    return np.interp(SCORES, ndtri(np.clip(below, 1e-15, 1 - 1e-15)), trial)


def persistent_scores(
    shape: tuple[int, ...], persistence: float, random: np.random.Generator
) -> np.ndarray:
    """Standard normal values that follow an AR(1) along the last axis."""
    shocks = random.standard_normal(shape)
    shocks[..., 1:] *= np.sqrt(1 - persistence**2)
    return lfilter([1], [1, -persistence], shocks)
