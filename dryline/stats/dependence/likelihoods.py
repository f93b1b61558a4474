"""Log-likelihoods of the one-parameter copulas, for comparing many of them on one sample.

They share its logarithms, and so take a fraction of the time of pyvinecopulib's.
The densities are those of Joe (2014), Dependence modeling with copulas, chapter 4.
"""

import numpy as np
from scipy.special import ndtri

from dryline.stats.dependence.copula import Copula

# pyvinecopulib keeps its arguments so far from the square's edges.
_EDGE = 1e-10
# Whether a rotation mirrors the first variable, and the second.
_MIRRORS = {0: (0, 0), 90: (1, 0), 180: (1, 1), 270: (0, 1)}


class Sample:
    def __init__(self, pairs: np.ndarray) -> None:
        """`pairs` are `(count, 2)` uniforms."""
        self._uniforms = np.clip(pairs.T, _EDGE, 1 - _EDGE)
        self.scores = ndtri(self._uniforms)
        # (mirrored or not, variable, count)
        self._logs = np.log([self._uniforms, 1 - self._uniforms])

    def log_likelihood(self, copula: Copula) -> float:
        (parameter,) = copula.parameters
        if copula.family == "gaussian":
            return float(_gaussian(self.scores[0], self.scores[1], parameter).sum())
        if copula.family == "frank":
            return float(_frank(self._uniforms[0], self._uniforms[1], parameter).sum())
        mirrors = np.array(_MIRRORS[copula.rotation]) ^ (copula.family == "joe")
        density = {"clayton": _clayton, "gumbel": _gumbel, "joe": _joe}[copula.family]
        return float(density(self._logs[mirrors[0], 0], self._logs[mirrors[1], 1], parameter).sum())


def _gaussian(x: np.ndarray, y: np.ndarray, rho: float) -> np.ndarray:
    rest = 1 - rho**2
    return (2 * rho * x * y - rho**2 * (x * x + y * y)) / (2 * rest) - np.log(rest) / 2


def _frank(u: np.ndarray, v: np.ndarray, theta: float) -> np.ndarray:
    # Two terms of one sign, in place of the usual difference, which cancels for a large θ.
    below = np.exp(-theta * u) * np.expm1(-theta * v)
    below += np.exp(-theta * v) * np.expm1(-theta * (1 - v))
    return np.log(-theta * np.expm1(-theta) / below**2) - theta * (u + v)


def _clayton(log_u: np.ndarray, log_v: np.ndarray, theta: float) -> np.ndarray:
    joint = np.log1p(np.expm1(-theta * log_u) + np.expm1(-theta * log_v))
    return np.log1p(theta) - (1 + theta) * (log_u + log_v) - (2 + 1 / theta) * joint


def _gumbel(log_u: np.ndarray, log_v: np.ndarray, theta: float) -> np.ndarray:
    x, y = np.log(-log_u), np.log(-log_v)
    log_sum = np.log(np.exp(theta * x) + np.exp(theta * y))
    root = np.exp(log_sum / theta)
    powers = (theta - 1) * (x + y) + (1 / theta - 2) * log_sum
    return powers + np.log(root + theta - 1) - root - log_u - log_v


def _joe(log_a: np.ndarray, log_b: np.ndarray, theta: float) -> np.ndarray:
    """Of a = 1 - u and b = 1 - v."""
    a, b = np.exp(theta * log_a), np.exp(theta * log_b)
    either = a + b - a * b
    powers = (1 / theta - 2) * np.log(either) + (theta - 1) * (log_a + log_b)
    return powers + np.log(theta - 1 + either)
