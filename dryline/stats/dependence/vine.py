"""C- and D-vine copulas that can be sampled given their first variables.

A vine grows one variable at a time. The newcomer is paired with each earlier variable in turn,
given the partners before that one. A C-vine always takes the partners in the order of arrival;
a D-vine puts the newcomer at either end of its path and takes them from near to far. The
distribution of a variable given all earlier ones is then a chain of h-functions, and so is its
inverse (Bevacqua 2019, appendices A.2-A.4).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np
import pyvinecopulib as pv
from scipy.ndimage import map_coordinates
from scipy.special import ndtr, ndtri

from dryline.core.frozen import Frozen

_QUICK = ["indep", "gaussian", "clayton", "gumbel", "frank", "joe"]
# Two tails, one soft tail, and asymmetry between the variables.
_RICH = ["bb1", "bb8", "tawn"]
# Below this Kendall's tau the richer families cost 30 times as much and add little.
_WEAK_TAU = 0.15
# Enough to try every vine of three variables given two.
_BEAM = 12
# Rows on which structures, and the richer families, are compared.
_TRIAL_ROWS = 1000
_SCORES = np.linspace(-5.5, 5.5, 161)

Shape = Literal["C", "D"]
# F(variable | others) for each row, by (variable, others).
Conditionals = dict[tuple[int, frozenset[int]], np.ndarray]


@dataclass(frozen=True, eq=False)
class VinePair(Frozen):
    """The copula of (`partner`, `variable`) given the variables `given`."""

    kind = "vine_pair"

    partner: int
    variable: int
    given: tuple[int, ...]
    family: str
    rotation: int
    parameters: tuple[float, ...]

    @cached_property
    def copula(self) -> pv.Bicop:
        parameters = np.reshape(self.parameters, (-1, 1)) if self.parameters else np.empty((0, 0))
        return pv.Bicop.from_family(getattr(pv.families, self.family), self.rotation, parameters)

    def arguments(self, known: Conditionals) -> np.ndarray:
        return _arguments(known, self.partner, self.variable, self.given)

    def conditionals(self, known: Conditionals) -> Conditionals:
        """Each of the two variables given the other as well."""
        u = self.arguments(known)
        return {
            (self.variable, frozenset((*self.given, self.partner))): self.copula.hfunc1(u),
            (self.partner, frozenset((*self.given, self.variable))): self.copula.hfunc2(u),
        }

    def invert(self, partner: np.ndarray, probability: np.ndarray) -> np.ndarray:
        """The variable's quantile, given its partner."""
        if self.family == "indep":
            return probability
        scores = np.clip(ndtri([partner, probability]), _SCORES[0], _SCORES[-1])
        places = (scores - _SCORES[0]) / (_SCORES[1] - _SCORES[0])
        return ndtr(map_coordinates(self._inverse_table, places, order=1, mode="nearest"))

    @cached_property
    def _inverse_table(self) -> np.ndarray:
        """The inverse in normal scores, where it is nearly a plane. Searching is far slower."""
        grid = np.stack(np.meshgrid(ndtr(_SCORES), ndtr(_SCORES), indexing="ij"), axis=-1)
        forward = self.copula.hfunc1(grid.reshape(-1, 2)).reshape(grid.shape[:2])
        forward = np.maximum.accumulate(ndtri(np.clip(forward, 1e-15, 1 - 1e-15)), axis=1)
        return np.array([np.interp(_SCORES, row, _SCORES) for row in forward])


@dataclass(frozen=True, eq=False)
class Vine(Frozen):
    """Variables are numbered by their column in the data."""

    kind = "vine"

    shape: Shape
    order: tuple[int, ...]
    pairs: tuple[VinePair, ...]
    aic: float

    def complete(self, given: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        """Turn independent `uniforms` into the remaining variables, `given` the first columns."""
        count = given.shape[1]
        known = _start(given)
        for position, variable in enumerate(self.order):
            chain = [pair for pair in self.pairs if pair.variable == variable]
            if position >= count:
                value = uniforms[:, position - count]
                for pair in reversed(chain):
                    value = pair.invert(known[pair.partner, frozenset(pair.given)], value)
                known[variable, frozenset()] = value
            if position < len(self.order) - 1:
                for pair in chain:
                    known |= pair.conditionals(known)
        return np.column_stack([known[v, frozenset()] for v in range(count, len(self.order))])

    def sample(self, size: int, random: np.random.Generator) -> np.ndarray:
        return self.complete(np.empty((size, 0)), random.random((size, len(self.order))))

    def pair_samples(self, u: np.ndarray) -> Iterator[tuple[VinePair, np.ndarray]]:
        """Each pair with the two columns that it describes."""
        known = _start(u)
        for pair in self.pairs:
            yield pair, pair.arguments(known)
            known |= pair.conditionals(known)

    def refit(self, u: np.ndarray) -> "Vine":
        """The same structure and families with the parameters that fit other data."""
        known, pairs, aic = _start(u), [], 0.0
        for old in self.pairs:
            copula = pv.Bicop.from_family(old.copula.family, old.rotation, old.copula.parameters)
            if old.parameters:
                copula.fit(old.arguments(known))
                aic += copula.aic()
            pairs.append(_freeze(copula, old.partner, old.variable, old.given))
            known |= pairs[-1].conditionals(known)
        return Vine(self.shape, self.order, tuple(pairs), aic)


def fit_vine(u: np.ndarray, *, given: int = 0) -> Vine:
    """The C- or D-vine of lowest AIC that can be sampled given the first `given` columns of `u`.

    Structures are compared with the one-parameter families. The winner's pairs are then chosen
    tree by tree by maximum likelihood, with Student, BB1, BB8 and Tawn copulas as well.
    """
    columns = u.shape[1]
    trial = _start(thinned(u, _TRIAL_ROWS))
    drafts = [_Search(trial).best("D", columns, given)]
    if columns > 3:  # Up to three variables, every C-vine is a D-vine too.
        drafts.append(_Search(trial).best("C", columns, given))
    best = min(drafts, key=lambda draft: draft.aic)
    known, pairs, aic = _start(u), [], 0.0
    for old in best.pairs:
        copula = _select(old.arguments(known))
        pairs.append(_freeze(copula, old.partner, old.variable, old.given))
        known |= pairs[-1].conditionals(known)
        aic += copula.aic()
    return Vine(best.shape, best.order, tuple(pairs), aic)


def thinned(rows: np.ndarray, most: int) -> np.ndarray:
    """At most so many rows, evenly spread."""
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), most)).round().astype(int)]


def pseudo_observations(values: np.ndarray, *, seed: int = 0) -> np.ndarray:
    """Each column's ranks over n + 1, with ties broken at random."""
    luck = np.random.default_rng(seed).random(values.shape)
    # One key sorts several times as fast as two.
    places = np.apply_along_axis(lambda x: np.unique(x, return_inverse=True)[1], 0, values)
    ranks = (places + luck).argsort(axis=0).argsort(axis=0)
    return (ranks + 1) / (len(values) + 1)


@dataclass(frozen=True)
class _Draft:
    shape: Shape
    order: tuple[int, ...] = ()
    path: tuple[int, ...] = ()
    pairs: tuple[VinePair, ...] = ()
    aic: float = 0.0
    known: Conditionals = field(default_factory=dict)


@dataclass
class _Search:
    """A beam search over vines of one shape, which fits each shared pair only once."""

    margins: Conditionals
    fitted: dict[tuple[int, ...], tuple[VinePair, float, Conditionals]] = field(
        default_factory=dict
    )

    def best(self, shape: Shape, columns: int, given: int) -> _Draft:
        drafts = [_Draft(shape, known=self.margins)]
        for position in range(columns):
            candidates = [position] if position < given else range(given, columns)
            ends = [False, True] if shape == "D" and position > 1 else [False]
            distinct = {}
            for draft, variable, at_head in product(drafts, candidates, ends):
                if variable in draft.order:
                    continue
                grown = self.grow(draft, variable, at_head)
                # A D-vine is the same from either end.
                path = min(grown.path, grown.path[::-1]) if shape == "D" else grown.path
                distinct[path] = grown
            drafts = sorted(distinct.values(), key=lambda draft: draft.aic)[:_BEAM]
        return drafts[0]

    def grow(self, draft: _Draft, variable: int, at_head: bool) -> _Draft:
        partners = draft.path if draft.shape == "C" or at_head else draft.path[::-1]
        known, pairs, total = dict(draft.known), draft.pairs, draft.aic
        for tree, partner in enumerate(partners):
            key, given = (variable, *partners[: tree + 1]), partners[:tree]
            if key not in self.fitted:
                copula = _best_of(_arguments(known, partner, variable, given), _QUICK, "itau")
                pair = _freeze(copula, partner, variable, given)
                self.fitted[key] = pair, copula.aic(), pair.conditionals(known)
            pair, aic, conditionals = self.fitted[key]
            known |= conditionals
            pairs, total = (*pairs, pair), total + aic
        path = (variable, *draft.path) if at_head else (*draft.path, variable)
        return _Draft(draft.shape, (*draft.order, variable), path, pairs, total, known)


def _start(u: np.ndarray) -> Conditionals:
    return {(column, frozenset()): u[:, column] for column in range(u.shape[1])}


def _arguments(known: Conditionals, first: int, second: int, given: Sequence[int]) -> np.ndarray:
    return np.column_stack([known[first, frozenset(given)], known[second, frozenset(given)]])


def _best_of(u: np.ndarray, families: list[str], method: str) -> pv.Bicop:
    family_set = [getattr(pv.families, name) for name in families]
    return pv.Bicop.from_data(u, pv.FitControlsBicop(family_set, parametric_method=method))


def _select(u: np.ndarray) -> pv.Bicop:
    simple = _best_of(u, _QUICK, "mle")
    if abs(simple.tau) < _WEAK_TAU:
        return simple
    trial = thinned(u, _TRIAL_ROWS)
    # Gumbel's copula tells at little cost which corner holds the stronger tail.
    corner = _best_of(trial, ["gumbel"], "itau").rotation
    candidates = [pv.Bicop.from_family(getattr(pv.families, name), corner) for name in _RICH]
    for candidate in candidates:
        candidate.fit(trial)
    richer = min([_best_of(trial, ["student"], "itau"), *candidates], key=lambda c: c.aic())
    if len(u) > _TRIAL_ROWS:
        richer.fit(u)
    return richer if richer.aic() < simple.aic() else simple


def _freeze(copula: pv.Bicop, partner: int, variable: int, given: tuple[int, ...]) -> VinePair:
    parameters = tuple(copula.parameters.ravel().tolist())
    return VinePair(partner, variable, given, copula.family.name, copula.rotation, parameters)
