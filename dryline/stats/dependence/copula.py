"""Bivariate copulas on pyvinecopulib, seen from their upper corner."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import pyvinecopulib as pv
from numpy.typing import ArrayLike

from dryline.core.frozen import Frozen
from dryline.stats.dependence.kplot import share_below
from dryline.stats.margins.ties import merge_ties
from dryline.stats.parallel import seeded_map

ONE_PARAMETER = ("gaussian", "clayton", "gumbel", "frank", "joe")
FAMILIES = (*ONE_PARAMETER, "student", "bb1", "bb6", "bb7", "bb8")
SYMMETRIC = ("gaussian", "frank", "student")
# Frank's parameter reaches its bound just past this.
_LARGEST_TAU = 0.88
# Joint survival is a difference of numbers near 1, and is noise below this.
SMALLEST_SURVIVAL = 1e-9
_quadrature = cache(np.polynomial.legendre.leggauss)


@dataclass(frozen=True, eq=False)
class Dependence(Frozen, ABC):
    """What follows from a copula's distribution, whether it is one family or an average.

    Arguments `a` and `b` are the margins' probabilities of being exceeded: 1 - u and 1 - v.
    """

    @abstractmethod
    def cdf(self, pairs: np.ndarray) -> np.ndarray:
        """C(u, v) for `(count, 2)` pairs."""

    @abstractmethod
    def conditional(self, pairs: np.ndarray) -> np.ndarray:
        """P(V ≤ v | U = u)."""

    @abstractmethod
    def sample(self, count: int, random: np.random.Generator) -> np.ndarray:
        """`(count, 2)` draws of (u, v)."""

    @abstractmethod
    def refitted(self, x: np.ndarray, y: np.ndarray) -> "Dependence":
        """The same kind of model for another sample, as a test of fit needs it."""

    def survival(self, a: ArrayLike, b: ArrayLike) -> np.ndarray:
        """P(both are exceeded) = 1 - u - v + C(u, v), held within its Fréchet bounds."""
        a, b = np.broadcast_arrays(np.asarray(a, dtype=float), np.asarray(b, dtype=float))
        if a.size == 0:
            return np.zeros(a.shape)
        below = self.cdf(np.column_stack([1 - a.ravel(), 1 - b.ravel()])).reshape(a.shape)
        return np.clip(a + b - 1 + below, np.maximum(a + b - 1, 0), np.minimum(a, b))

    def partner(self, a: ArrayLike, survival: ArrayLike, *, halvings: int = 20) -> np.ndarray:
        """The `b` at which `survival(a, b)` takes the given value, for `a` above that value."""
        a, survival = np.broadcast_arrays(a, survival)
        low, high = np.log(survival), np.zeros(survival.shape)
        for _ in range(halvings):
            middle = (low + high) / 2
            is_above = self.survival(a, np.exp(middle)) > survival
            low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
        return np.exp((low + high) / 2)

    def kendall(self, survival: ArrayLike) -> np.ndarray:
        """The survival Kendall function: how often a pair has this joint survival t or less.

        >>> round(float(Copula("indep").kendall(0.1)), 4)  # t - t·ln t
        0.3303
        """
        survival = np.asarray(survival, dtype=float)
        result = np.array(survival)
        inside = (survival > SMALLEST_SURVIVAL) & (survival < 1)
        if inside.any():
            result[inside] = self.integrate(survival[inside])
        return np.minimum(result, 1)

    def integrate(self, survival: np.ndarray, *, nodes: int = 32, halvings: int = 20) -> np.ndarray:
        """K(t) = t + ∫ P(B ≤ partner(a, t) | A = a) da from t to 1, by quadrature in ln a."""
        points, weights = _quadrature(nodes)
        t = survival[:, None]
        a = t ** ((points + 1) / 2)
        pairs = np.column_stack([1 - a.ravel(), 1 - self.partner(a, t, halvings=halvings).ravel()])
        beyond = 1 - self.conditional(pairs).reshape(a.shape)
        return survival + (-np.log(t) / 2 * weights * a * beyond).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Copula(Dependence):
    """A family, rotation and parameters as pyvinecopulib names them."""

    kind = "copula"
    family: str
    rotation: int = 0
    parameters: tuple[float, ...] = ()

    @property
    def _bicop(self) -> pv.Bicop:
        return _build(self.family, self.rotation, self.parameters)

    @property
    def name(self) -> str:
        if self.family == "indep":
            return "Independence"
        family = self.family.upper() if self.family.startswith("bb") else self.family.title()
        return f"{family}, rotated {self.rotation}°" if self.rotation else family

    @property
    def shares(self) -> dict[str, float]:
        return {self.name: 1.0}

    @property
    def tau(self) -> float:
        return float(self._bicop.tau)

    @property
    def upper_tail_dependence(self) -> float:
        """The limit of P(V > q | U > q) as q nears 1."""
        return float(self._bicop.taildep[1, 1])

    def cdf(self, pairs: np.ndarray) -> np.ndarray:
        return self._bicop.cdf(pairs)

    def conditional(self, pairs: np.ndarray) -> np.ndarray:
        return self._bicop.hfunc1(pairs)

    def sample(self, count: int, random: np.random.Generator) -> np.ndarray:
        uniform = random.random((count, 2))
        return np.column_stack([uniform[:, 0], self._bicop.hinv1(uniform)])

    def refitted(self, x: np.ndarray, y: np.ndarray) -> "Copula":
        if self.family not in ONE_PARAMETER:
            return fit_copula(x, y, families=(self.family,))
        # Ties weaken the dependence that a likelihood finds, and hardly move Kendall's tau.
        ranks = tied_ranks(x, y) / (len(x) + 1)
        tau = kendall_tau(ranks)
        rivals = (with_tau(self.family, turn, tau) for turn in rotations(self.family, tau))
        return min(rivals, key=lambda rival: rival.aic(ranks))

    def aic(self, ranks: np.ndarray) -> float:
        return float(self._bicop.aic(ranks))


@lru_cache(maxsize=64)
def _build(family: str, rotation: int, parameters: tuple[float, ...]) -> pv.Bicop:
    if not parameters:
        return pv.Bicop()
    column = np.array(parameters, dtype=float)[:, None]
    return pv.Bicop.from_family(getattr(pv.BicopFamily, family), rotation, column)


def fit_copula(x: ArrayLike, y: ArrayLike, *, families: tuple[str, ...] = FAMILIES) -> Copula:
    """The family and rotation with the lowest AIC, by maximum likelihood on the ranks."""
    ranks = pv.to_pseudo_obs(np.column_stack([x, y]).astype(float))
    controls = pv.FitControlsBicop(
        family_set=[getattr(pv.BicopFamily, family) for family in dict.fromkeys(families)],
        selection_criterion="aic",
        # The first sifting can throw out a lone family, and would leave independence.
        preselect_families=len(families) > 1,
    )
    best = pv.Bicop.from_data(ranks, controls)
    return Copula(best.family.name, best.rotation, tuple(best.parameters.ravel().tolist()))


def kendall_tau(ranks: np.ndarray, *, largest: float = _LARGEST_TAU) -> float:
    """Of `(count, 2)` ranks with ties. By default it is within what every family can reach."""
    first, second = np.ascontiguousarray(ranks.T, dtype=float)
    tau = pv.utils.wdm(first, second, "kendall")
    return 0.0 if math.isnan(tau) else min(max(tau, -largest), largest)


def rotations(family: str, tau: float) -> tuple[int, ...]:
    """Those of a family that can have a tau of this sign."""
    if family in SYMMETRIC:
        return (0,)
    return (0, 180) if tau >= 0 else (90, 270)


def with_tau(family: str, rotation: int, tau: float) -> Copula:
    """The copula of a one-parameter family that has this Kendall's tau."""
    blank = pv.Bicop.from_family(getattr(pv.BicopFamily, family), rotation)
    return Copula(family, rotation, tuple(blank.tau_to_parameters(tau).ravel().tolist()))


def tied_ranks(x: ArrayLike, y: ArrayLike, *, highest: bool = False) -> np.ndarray:
    """`(count, 2)` ranks, in which values that differ only by round-off are tied.

    Tied values get the mean of their ranks, or the `highest`.

    >>> tied_ranks([0.1 + 0.2, 0.7, 0.3], [3, 1, 2]).T.tolist()
    [[1.5, 3.0, 1.5], [3.0, 1.0, 2.0]]
    """
    columns = []
    for values in (merge_ties(x), merge_ties(y)):
        ordered = np.sort(values)
        first, last = ordered.searchsorted(values) + 1, ordered.searchsorted(values, "right")
        columns.append(last if highest else (first + last) / 2)
    return np.array(columns).T


def copula_p_value(
    copula: Dependence, x: ArrayLike, y: ArrayLike, *, draws: int = 100, seed: int = 0
) -> float:
    """Cramér-von Mises test of Σ(C_empirical - C)², by parametric bootstrap with a refit.

    Each simulated sample gets the data's own ties (Kojadinovic 2017). Without them, rounding
    alone makes a true copula look wrong.
    """
    observed = tied_ranks(x, y, highest=True)
    null = copula.refitted(*observed.T)
    in_order, count = np.sort(observed, axis=0), len(observed)

    def distance(ranks: np.ndarray) -> float:
        empirical = (share_below(*ranks.T) * (count - 1) + 1) / count
        return float(np.sum((empirical - copula.refitted(*ranks.T).cdf(ranks / (count + 1))) ** 2))

    def simulate(random: np.random.Generator) -> float:
        places = null.sample(count, random).argsort(axis=0).argsort(axis=0)
        return distance(np.take_along_axis(in_order, places, axis=0))

    simulated = np.array(seeded_map(simulate, draws, seed=seed, title="Testing the copula"))
    return float((1 + np.sum(simulated >= distance(observed))) / (1 + draws))
