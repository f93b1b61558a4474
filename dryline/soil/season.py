"""One season's D-vine of soil moisture and its three predictors (Manning 2018, chapter 2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np
import pandas as pd
import pyvinecopulib as pv

from dryline.core.frozen import Frozen
from dryline.core.periods import season_name, season_start
from dryline.soil.defaults import Order
from dryline.soil.predictors import Windows
from dryline.stats.dependence.sifting import choose_by_tau
from dryline.stats.dependence.vine import Vine, VinePair, pseudo_observations
from dryline.stats.margins.kde import KernelMargin, fit_kernel_margin

DEFICIT = 0.15

_MOISTURE = 3
# Demand, earlier rain, recent rain; soil moisture always ends the path.
_STANDARD_PATH = (2, 1, 0)


@dataclass(frozen=True, eq=False)
class SeasonVine(Frozen):
    """Methods take `drivers`, a column for each predictor with no gaps."""

    kind = "soil_season"

    months: tuple[int, ...]
    windows: Windows
    # Recent rain, earlier rain, demand, soil moisture.
    margins: tuple[KernelMargin, ...]
    medians: tuple[float, ...]
    # Soil moisture at or under this, its 15th percentile, is a deficit.
    threshold: float
    # The share of such days: over 15% only where values tie.
    base_rate: float
    # Its variables are the predictors in the order `path`, then soil moisture.
    vine: Vine
    path: tuple[int, ...]

    @property
    def name(self) -> str:
        return season_name(self.months)

    def probability(self, drivers: np.ndarray, percentile: float | None = None) -> np.ndarray:
        """P(deficit | drivers), or P(under `percentile`), by h-functions (equation 2.2.6)."""
        level = np.full(len(drivers), self.base_rate if percentile is None else percentile)
        for copula, partner in self._chain(drivers):
            level = copula.hfunc1(np.column_stack([partner, level]))
        return level

    def quantiles(self, drivers: np.ndarray, probabilities: Sequence[float]) -> list[np.ndarray]:
        """The soil moisture that is not passed with each probability (equation 2.2.8)."""
        levels = [np.full(len(drivers), probability) for probability in probabilities]
        for copula, partner in reversed(self._chain(drivers)):
            levels = [copula.hinv1(np.column_stack([partner, level])) for level in levels]
        return [self.margins[_MOISTURE].quantile(level) for level in levels]

    def _chain(self, drivers: np.ndarray) -> list[tuple[pv.Bicop, np.ndarray]]:
        """Soil moisture's copula in each tree, and its partner given the predictors between."""
        known = {
            (place, frozenset[int]()): self.margins[cause].cdf(drivers[:, cause])
            for place, cause in enumerate(self.path)
        }
        for pair in self.vine.pairs[:3]:
            known |= pair.conditionals(known)
        return [
            (pair.copula, known[pair.partner, frozenset(pair.given)])
            for pair in self.vine.pairs[3:]
        ]

    def held(self, drivers: np.ndarray, which: tuple[bool, ...]) -> np.ndarray:
        """The drivers with some of them held at their medians."""
        return np.where(which, self.medians, drivers)

    def contributions(self, drivers: np.ndarray) -> np.ndarray:
        """What each predictor adds to the chance of a deficit by not being at its median.

        The effect is averaged over the orders in which the three can be let go (Shapley values),
        so the columns add up to the chance less that with all three at their medians.
        """
        parts = np.zeros(drivers.shape)
        for which in product((False, True), repeat=3):
            chance = self.probability(self.held(drivers, which))
            for cause, is_held in enumerate(which):
                weight = 1 / (3 * math.comb(2, sum(which) - is_held))
                parts[:, cause] += (-weight if is_held else weight) * chance
        return parts


def fit_season(
    table: np.ndarray,
    *,
    months: tuple[int, ...],
    windows: Windows,
    order: Order,
    seed: int,
) -> SeasonVine:
    """Fit margins and vine to a row a day of the predictors and soil moisture, with no gaps."""
    ranks = pseudo_observations(table, seed=seed)
    paths = permutations(range(3)) if order == "best" else [_STANDARD_PATH]
    fits = {path: _fit_d_vine(ranks[:, [*path, _MOISTURE]]) for path in paths}
    path = min(fits, key=lambda path: fits[path][1])
    threshold = float(np.quantile(table[:, _MOISTURE], DEFICIT))
    return SeasonVine(
        months=months,
        windows=windows,
        margins=tuple(fit_kernel_margin(column) for column in table.T),
        medians=tuple(np.median(table[:, :_MOISTURE], axis=0).tolist()),
        threshold=threshold,
        base_rate=float(np.mean(table[:, _MOISTURE] <= threshold)),
        vine=fits[path][0],
        path=path,
    )


def _fit_d_vine(ranks: np.ndarray) -> tuple[Vine, float]:
    """The D-vine along the columns, and the AIC of the last column given the others."""
    # Each column given those between it and the variable at hand.
    partners = list(ranks.T)
    pairs, scores = [], []
    for variable in range(1, 4):
        own = ranks[:, variable]
        for partner in reversed(range(variable)):
            given = tuple(range(variable - 1, partner, -1))
            both = np.column_stack([partners[partner], own])
            best, aic = choose_by_tau(both)
            pair = VinePair(partner, variable, given, best.family, best.rotation, best.parameters)
            pairs.append(pair)
            scores.append(aic)
            if partner > 0:
                own = pair.copula.hfunc1(both)
            if variable < _MOISTURE:
                partners[partner] = pair.copula.hfunc2(both)
    return Vine("D", (0, 1, 2, 3), tuple(pairs), sum(scores)), sum(scores[-3:])


def season_years(days: pd.DatetimeIndex, months: tuple[int, ...]) -> np.ndarray:
    """The year in which each day's season began, so that a winter is not cut in two."""
    return (days.year - (days.month < season_start(months))).to_numpy()
