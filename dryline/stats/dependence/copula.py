"""Bivariate copulas on pyvinecopulib, seen from their upper corner."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyvinecopulib as pv
from numpy.typing import ArrayLike

from dryline.core.frozen import Frozen
from dryline.stats.dependence.kplot import share_below
from dryline.stats.parallel import seeded_map

ONE_PARAMETER = ("gaussian", "clayton", "gumbel", "frank", "joe")
FAMILIES = (*ONE_PARAMETER, "student", "bb1", "bb6", "bb7", "bb8")
# Joint survival is a difference of numbers near 1, and is noise below this.
SMALLEST_SURVIVAL = 1e-9
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


@dataclass(frozen=True, eq=False)
class Copula(Frozen):
    """A family, rotation and parameters as pyvinecopulib names them.

    Arguments `a` and `b` are the margins' probabilities of being exceeded: 1 - u and 1 - v.
    """

    kind = "copula"
    family: str
    rotation: int = 0
    parameters: tuple[float, ...] = ()

    @property
    def _bicop(self) -> pv.Bicop:
        return _build(self.family, self.rotation, self.parameters)

    @property
    def name(self) -> str:
        family = self.family.upper() if self.family.startswith("bb") else self.family.title()
        return f"{family}, rotated {self.rotation}°" if self.rotation else family

    @property
    def tau(self) -> float:
        return float(self._bicop.tau)

    @property
    def upper_tail_dependence(self) -> float:
        """The limit of P(V > q | U > q) as q nears 1."""
        return float(self._bicop.taildep[1, 1])

    def survival(self, a: ArrayLike, b: ArrayLike) -> np.ndarray:
        """P(both are exceeded) = 1 - u - v + C(u, v), held within its Fréchet bounds."""
        a, b = np.broadcast_arrays(np.asarray(a, dtype=float), np.asarray(b, dtype=float))
        if a.size == 0:
            return np.zeros(a.shape)
        below = self._bicop.cdf(np.column_stack([1 - a.ravel(), 1 - b.ravel()])).reshape(a.shape)
        return np.clip(a + b - 1 + below, np.maximum(a + b - 1, 0), np.minimum(a, b))

    def partner(self, a: ArrayLike, survival: ArrayLike) -> np.ndarray:
        """The `b` at which `survival(a, b)` takes the given value, for `a` above that value."""
        a, survival = np.broadcast_arrays(a, survival)
        low, high = np.log(survival), np.zeros(survival.shape)
        for _ in range(20):
            middle = (low + high) / 2
            is_above = self.survival(a, np.exp(middle)) > survival
            low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
        return np.exp((low + high) / 2)

    def kendall(self, survival: ArrayLike) -> np.ndarray:
        """The survival Kendall function: how often a pair has this joint survival t or less.

        K(t) = t + ∫ P(B ≤ partner(a, t) | A = a) da from t to 1, by quadrature in ln a.

        >>> round(float(Copula("indep").kendall(0.1)), 4)  # t - t·ln t
        0.3303
        """
        survival = np.asarray(survival, dtype=float)
        result = np.array(survival)
        inside = (survival > SMALLEST_SURVIVAL) & (survival < 1)
        if inside.any():
            t = survival[inside][:, None]
            a = t ** ((_NODES + 1) / 2)
            pairs = np.column_stack([1 - a.ravel(), 1 - self.partner(a, t).ravel()])
            beyond = 1 - self._bicop.hfunc1(pairs).reshape(a.shape)
            result[inside] += (-np.log(t) / 2 * _WEIGHTS * a * beyond).sum(axis=1)
        return np.minimum(result, 1)

    def sample(self, count: int, random: np.random.Generator) -> np.ndarray:
        """`(count, 2)` draws of (u, v)."""
        uniform = random.random((count, 2))
        return np.column_stack([uniform[:, 0], self._bicop.hinv1(uniform)])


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
    )
    best = pv.Bicop.from_data(ranks, controls)
    return Copula(best.family.name, best.rotation, tuple(best.parameters.ravel().tolist()))


def copula_p_value(
    copula: Copula, x: ArrayLike, y: ArrayLike, *, draws: int = 100, seed: int = 0
) -> float:
    """Cramér-von Mises test of Σ(C_empirical - C)², by parametric bootstrap with a refit."""

    def distance(fitted: Copula, pairs: np.ndarray) -> float:
        count = len(pairs)
        empirical = (share_below(*pairs.T) * (count - 1) + 1) / count
        return float(np.sum((empirical - fitted._bicop.cdf(pv.to_pseudo_obs(pairs))) ** 2))

    def simulate(random: np.random.Generator) -> float:
        pairs = copula.sample(len(observed), random)
        return distance(fit_copula(*pairs.T, families=(copula.family,)), pairs)

    observed = np.column_stack([x, y]).astype(float)
    simulated = np.array(seeded_map(simulate, draws, seed=seed, title="Testing the copula"))
    return float((1 + np.sum(simulated >= distance(copula, observed))) / (1 + draws))
