"""A quick choice among the one-parameter copulas, for a model that is refitted many times.

It is the choice of pyvinecopulib's `Bicop.from_data` with `parametric_method="itau"`, which takes
several times as long: it works out Kendall's tau and all logarithms anew for every candidate.
"""

import numpy as np
import pyvinecopulib as pv

from dryline.stats.dependence.copula import Copula, kendall_tau, rotations, with_tau
from dryline.stats.dependence.likelihoods import Sample

# Gaps between the two corners' correlations: one that shows which corner holds the tail, and one
# that rules out Frank's symmetric copula.
_LEANING, _LOPSIDED = 0.05, 0.3


def choose_by_tau(u: np.ndarray) -> tuple[Copula, float]:
    """The copula of lowest AIC for `(count, 2)` uniforms, and that AIC."""
    u = np.asfortranarray(u)
    tau = kendall_tau(u, largest=1)
    sample = Sample(u)
    scored = [(Copula("indep"), 0.0)]
    for family, rotation in _plausible(sample, tau):
        copula = with_tau(family, rotation, tau)
        with np.errstate(all="ignore"):  # a NaN is never the lowest
            scored.append((copula, 2 - 2 * sample.log_likelihood(copula)))
    return min(scored, key=lambda pair: pair[1])


def _plausible(sample: Sample, tau: float) -> list[tuple[str, int]]:
    """The families and rotations whose tail lies in the corner where the sample's does."""
    first, second = sample.scores
    if tau <= 0:
        first = -first
    lean = _corner_correlation(first, second) - _corner_correlation(-first, -second)
    plausible = [("gaussian", 0)]
    if not abs(lean) > _LOPSIDED:
        plausible.append(("frank", 0))
    for family in ("clayton", "gumbel", "joe"):
        for rotation in rotations(family, tau):
            is_upper = (family == "clayton") == (rotation in (180, 270))
            if not (lean < -_LEANING if is_upper else lean > _LEANING):
                plausible.append((family, rotation))
    return plausible


def _corner_correlation(first: np.ndarray, second: np.ndarray) -> float:
    """Of the normal scores that are both above 0."""
    rows = np.flatnonzero((first > 0) & (second > 0))
    if rows.size == 0:
        return 0.0
    rows = rows[:-1]  # as pyvinecopulib does, so that close calls fall the same way
    return pv.utils.wdm(first[rows], second[rows], "pearson")
