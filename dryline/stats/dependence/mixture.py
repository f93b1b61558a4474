"""An average over copula families, for samples too small to tell them apart.

On a few dozen events several families fit about equally well and differ threefold in the tail,
so picking one makes a return period jump with the smallest change of the data.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pyvinecopulib as pv
from numpy.typing import ArrayLike

from dryline.stats.dependence.copula import (
    FAMILIES,
    ONE_PARAMETER,
    SMALLEST_SURVIVAL,
    SYMMETRIC,
    Copula,
    Dependence,
    kendall_tau,
    rotations,
    tied_ranks,
    with_tau,
)

# On fewer events a second parameter only follows the one or two largest.
EVENTS_FOR_TWO_PARAMETERS = 100
_LEAST_WEIGHT = 1e-3
# Even steps in the root of -ln(survival) crowd where the Kendall function bends.
_DEEPEST = np.sqrt(-np.log(SMALLEST_SURVIVAL))


@dataclass(frozen=True, eq=False)
class CopulaMixture(Dependence):
    """Copulas with weights that add up to 1, the heaviest first. It is itself a copula."""

    kind = "copula-mixture"
    members: tuple[Copula, ...]
    weights: tuple[float, ...]
    # ln(K(t)/t) at even steps of √(-ln t). Empty until `tabulated`.
    kendall_table: tuple[float, ...] = ()

    @property
    def name(self) -> str:
        return "Averaged"

    @property
    def shares(self) -> dict[str, float]:
        """The weight of each member, by its name."""
        return {member.name: w for member, w in zip(self.members, self.weights, strict=True)}

    @property
    def tau(self) -> float:
        return float(np.dot(self.weights, [member.tau for member in self.members]))

    @property
    def upper_tail_dependence(self) -> float:
        return float(np.dot(self.weights, [each.upper_tail_dependence for each in self.members]))

    def cdf(self, pairs: np.ndarray) -> np.ndarray:
        return self._average([member.cdf(pairs) for member in self.members])

    def conditional(self, pairs: np.ndarray) -> np.ndarray:
        return self._average([member.conditional(pairs) for member in self.members])

    def kendall(self, survival: ArrayLike) -> np.ndarray:
        """The mixture's own survival Kendall function, read from its table."""
        t = np.asarray(survival, dtype=float)
        depth = -np.log(t.clip(SMALLEST_SURVIVAL, 1))
        knots = np.linspace(0, _DEEPEST, len(self._table)) ** 2
        return np.minimum(t * np.exp(np.interp(depth, knots, self._table)), 1)

    def tabulated(self, *, rough: bool = False) -> Self:
        """With its Kendall table, to be stored. A `rough` one is quicker and a few percent off."""
        knots, effort = (16, {"nodes": 10, "halvings": 12}) if rough else (96, {})
        t = np.exp(-(np.linspace(0, _DEEPEST, knots)[1:] ** 2))
        return replace(self, kendall_table=(0.0, *np.log(self.integrate(t, **effort) / t).tolist()))

    def sample(self, count: int, random: np.random.Generator) -> np.ndarray:
        sizes = random.multinomial(count, self.weights)
        parts = [each.sample(n, random) for each, n in zip(self.members, sizes, strict=True) if n]
        return random.permutation(np.vstack(parts))

    def refitted(self, x: np.ndarray, y: np.ndarray) -> "CopulaMixture":
        return fit_mixture(x, y, families=ONE_PARAMETER)

    @cached_property
    def _table(self) -> tuple[float, ...]:
        return self.kendall_table or self.tabulated().kendall_table

    def _average(self, values: list[np.ndarray]) -> np.ndarray:
        # Term by term: a matrix product would round a value differently in a longer array.
        return sum((w * value for w, value in zip(self.weights, values, strict=True)), np.zeros(()))


def fit_mixture(
    x: ArrayLike, y: ArrayLike, *, families: tuple[str, ...] = FAMILIES
) -> CopulaMixture:
    """Independence and each family and rotation, by Akaike weight.

    Every family starts with the same weight, which its four rotations share. A single parameter
    comes from Kendall's tau, which one great event moves far less than it moves a likelihood.
    """
    ranks = tied_ranks(x, y) / (np.size(x) + 1)
    tau = kendall_tau(ranks)
    members, scores = [Copula("indep")], [0.0]
    for family in dict.fromkeys(families):
        if family in ONE_PARAMETER or len(ranks) >= EVENTS_FOR_TWO_PARAMETERS:
            for rotation in rotations(family, tau):
                members.append(_member(family, rotation, tau, ranks))
                prior = 1 if family in SYMMETRIC else 1 / 4
                scores.append(np.log(prior) - members[-1].aic(ranks) / 2)
    weights = np.exp(np.array(scores) - max(scores))
    kept = [at for at in np.argsort(-weights, kind="stable") if weights[at] >= _LEAST_WEIGHT]
    shares = weights[kept] / weights[kept].sum()
    return CopulaMixture(tuple(members[at] for at in kept), tuple(shares.tolist()))


def _member(family: str, rotation: int, tau: float, ranks: np.ndarray) -> Copula:
    if family in ONE_PARAMETER:
        return with_tau(family, rotation, tau)
    fitted = pv.Bicop.from_family(getattr(pv.BicopFamily, family), rotation)
    fitted.fit(ranks)
    return Copula(family, rotation, tuple(fitted.parameters.ravel().tolist()))
