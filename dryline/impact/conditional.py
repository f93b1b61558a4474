"""The level on days when drivers are unknown: a conditional vine, worked out once into a table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import RegularGridInterpolator
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from dryline.core.frozen import Frozen
from dryline.impact.record import column
from dryline.impact.response.distribution import SCORES, with_noise
from dryline.impact.response.function import ImpactFunction, fit_noise_link
from dryline.stats.dependence.vine import Vine, fit_vine, pseudo_observations, thinned
from dryline.stats.margins.tailed import TailedMargin, fit_margin

# Normal scores of each given variable, closer together where floods are.
_GRID = np.array([-4, -3, -2.2, -1.5, -0.9, -0.4, 0.1, 0.6, 1.1, 1.5, 1.9, 2.3, 2.7, 3.1, 3.5, 4])
_HIGH = 9
_DRAWS = 512
# Neighbouring days say much the same, so a long record loses little by thinning.
MOST_ROWS = 3000


@dataclass(frozen=True, eq=False)
class Conditional(Frozen):
    """What the `unknown` drivers and the noise add to the level, given one or two columns.

    Looking a day up in `table` is quick, needs no random numbers and involves no other day.
    """

    kind = "impact_conditional"

    given: tuple[str, ...]
    unknown: tuple[str, ...]
    margins: tuple[TailedMargin, ...]
    vine: Vine
    # Quantiles, along the last axis, at every point of the grid.
    grid: np.ndarray
    table: np.ndarray

    def quantiles(self, data: pd.DataFrame) -> np.ndarray:
        """`data` has every given column on every day."""
        scores = [ndtri(margin.cdf(column(data, name))) for name, margin in self._given()]
        places = np.clip(np.column_stack(scores), self.grid[0], self.grid[-1])
        found = RegularGridInterpolator([self.grid] * len(self.given), self.table)(places)
        # Past the grid the level keeps rising, as steeply as it did over the highest values.
        for axis, (name, margin) in enumerate(self._given()):
            high, top = margin.quantile(ndtr(self.grid[[_HIGH, -1]]))
            medians = np.moveaxis(self.table[..., len(SCORES) // 2], axis, 0)
            if top > high:
                slope = max(np.mean(medians[-1] - medians[_HIGH]), 0) / (top - high)
                found += slope * np.maximum(column(data, name) - top, 0)[:, None]
        return found

    def is_extrapolated(self, data: pd.DataFrame) -> np.ndarray:
        top = ndtr(self.grid[-1:])
        return np.logical_or.reduce(
            [column(data, name) > margin.quantile(top) for name, margin in self._given()]
        )

    def _given(self) -> list[tuple[str, TailedMargin]]:
        return list(zip(self.given, self.margins, strict=False))


def fit_conditional(
    data: pd.DataFrame, function: ImpactFunction, given: tuple[str, ...], unknown: tuple[str, ...]
) -> Conditional:
    names = [*given, *unknown]
    rows = data.dropna(subset=names)
    margins = tuple(fit_margin(column(rows, name)) for name in names)
    u = pseudo_observations(rows[names].to_numpy())
    vine = fit_vine(thinned(u, MOST_ROWS), given=len(given))
    errors = column(rows, "level") - function.mean(rows)
    link = fit_noise_link(dict(zip(names, ndtri(u.T), strict=True)), errors)

    uniforms, weights = _nodes(len(unknown))
    points = np.stack(np.meshgrid(*[ndtr(_GRID)] * len(given), indexing="ij"), axis=-1)
    fixed = points.reshape(-1, len(given)).repeat(_DRAWS, axis=0)
    drawn = vine.complete(fixed, np.tile(uniforms, (len(fixed) // _DRAWS, 1)))
    added = np.zeros(len(drawn))
    for name, margin, u in zip(unknown, margins[len(given) :], drawn.T, strict=True):
        added += function.effects[name](margin.quantile(u))
    scores = ndtri(np.hstack([fixed, drawn]).T)
    centres = link.centres(dict(zip(names, scores, strict=True)), len(drawn))
    table = [
        with_noise(draws, weights, function.noise, centre, link.spread)
        for draws, centre in zip(
            added.reshape(-1, _DRAWS), centres.reshape(-1, _DRAWS), strict=True
        )
    ]
    shape = (*points.shape[:-1], len(SCORES))
    return Conditional(given, unknown, margins, vine, _GRID, np.reshape(table, shape))


def _nodes(dimensions: int) -> tuple[np.ndarray, np.ndarray]:
    """Fixed Sobol points, spread into the tails and weighted back, so that few reach far."""
    spread = 1 + 1 / (1 + dimensions)
    plain = ndtri(qmc.Sobol(dimensions, rng=0).random(_DRAWS))
    weights = np.exp((1 - spread**2) * (plain**2).sum(axis=1) / 2)
    return ndtr(spread * plain), weights / weights.sum()
