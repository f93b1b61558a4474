"""Least squares on named terms, chosen stepwise."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from dryline.core.frozen import Frozen

YEAR = 365.2422

# Each term is one or more columns, which enter or leave together.
Terms = Mapping[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Regression(Frozen):
    kind = "regression"

    intercept: float
    coefficients: dict[str, tuple[float, ...]]

    def apply(self, terms: Terms, size: int) -> np.ndarray:
        # Column by column: a matrix product may round a row differently in another call.
        total = np.full(size, self.intercept)
        for name, coefficients in self.coefficients.items():
            for coefficient, column in zip(coefficients, _columns(terms[name]), strict=True):
                total += coefficient * column
        return total


def fit_regression(
    terms: Terms, target: np.ndarray, *, criterion: Literal["aic", "bic"] | None = None
) -> Regression:
    """Fit on the complete rows. With a criterion, the better of a forward and a backward search.

    The criterion is n·ln(RSS/n) + k·(number of columns), with k = 2 (AIC) or ln n (BIC).
    """
    owners = np.array([name for name, term in terms.items() for _ in _columns(term)], dtype=str)
    table = np.column_stack([*terms.values(), target])
    table = table[np.isfinite(table).all(axis=1)]
    centre, spread = table.mean(axis=0), table.std(axis=0)
    spread[spread <= 1e-12 * np.abs(centre)] = np.inf
    scaled = (table - centre) / spread
    gram = scaled.T @ scaled / len(table)

    def solve(chosen: frozenset[str]) -> tuple[np.ndarray, np.ndarray]:
        used = np.flatnonzero(np.isin(owners, list(chosen)))
        return used, np.linalg.lstsq(gram[np.ix_(used, used)], gram[used, -1], rcond=1e-11)[0]

    def score(chosen: frozenset[str]) -> float:
        used, weights = solve(chosen)
        unexplained = max(gram[-1, -1] - weights @ gram[used, -1], 1e-12)
        penalty = 2 if criterion == "aic" else np.log(len(table))
        return len(table) * np.log(unexplained) + penalty * len(used)

    def search(chosen: frozenset[str]) -> frozenset[str]:
        best = min([chosen, *(chosen ^ {name} for name in terms)], key=score)
        return chosen if best == chosen else search(best)

    chosen = frozenset(terms)
    if criterion:
        chosen = min(search(frozenset()), search(chosen), key=score)
    used, weights = solve(chosen)
    slopes = weights * table[:, -1].std() / spread[used]
    coefficients = {
        name: tuple(slopes[owners[used] == name].tolist()) for name in terms if name in chosen
    }
    return Regression(float(centre[-1] - slopes @ centre[used]), coefficients)


def day_numbers(days: pd.Index) -> np.ndarray:
    return days.to_numpy().astype("datetime64[D]").astype(float)


def harmonic(days: pd.Index, period: float = YEAR) -> np.ndarray:
    angle = 2 * np.pi * day_numbers(days) / period
    return np.column_stack([np.cos(angle), np.sin(angle)])


def lag_correlation(series: np.ndarray) -> float:
    """Between neighbouring values along the last axis, kept short of ±1. NaN is left out."""
    pairs = np.column_stack([series[..., :-1].ravel(), series[..., 1:].ravel()])
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if len(pairs) < 30 or not pairs.std(axis=0).all():
        return 0.0
    return float(np.clip(np.corrcoef(pairs.T)[0, 1], -0.99, 0.99))


def _columns(term: np.ndarray) -> np.ndarray:
    return np.atleast_2d(term.T)
