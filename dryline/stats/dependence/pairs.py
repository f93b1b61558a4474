"""A record of two variables, from which joint extremes are picked and whole years resampled."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from dryline.errors import ShortRecordError
from dryline.stats.margins.ties import ROUND_OFF

ENOUGH_EVENTS = 20


@dataclass(frozen=True)
class Hazard:
    """How one kind of compound event is picked and modelled."""

    # Selection quantiles, tried in turn until enough events remain.
    quantiles: tuple[float, ...]
    # The same for the tail of one variable alone.
    tail_quantiles: tuple[float, ...]
    # The quantile of both variables at which the headline return period is stated.
    headline: float
    # Rows less than so many positions apart are one event.
    separation: int
    first_is_exponential: bool
    # Whether the margins are held to the record: to its middle events in AND periods, and to its
    # largest value in an exponential tail.
    held_to_record: bool = False


@dataclass(frozen=True, eq=False)
class Pairs:
    """Days of sea level and rain, or spells with their duration and heat, in order of time."""

    hazard: Hazard
    # (2, rows), all finite.
    values: np.ndarray
    position: np.ndarray
    # Per row, the index of its year in `coverage`, which holds the share observed of each year.
    year: np.ndarray
    coverage: np.ndarray
    # The second variable's highest value in the record, where that may lie outside the rows.
    ceiling: float = -np.inf
    # False fits as release 0.1 did, to test its models: one copula, and tails as they come.
    steady: bool = True
    # For each variable, the `prior_score` of `fit_steady_gpd`.
    prior_scores: tuple[float, ...] = (0.0, 0.0)
    # In a resample, which of the record's years each of its own is.
    drawn: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))

    @property
    def years(self) -> float:
        return float(self.coverage.sum())

    @cached_property
    def _sorted(self) -> np.ndarray:
        return np.sort(self.values, axis=1)

    def quantile(self, probability: float) -> np.ndarray:
        """Of both variables, interpolated linearly."""
        last = self.values.shape[1] - 1
        below, part = divmod(probability * last, 1)
        low, high = self._sorted[:, int(below)], self._sorted[:, min(int(below) + 1, last)]
        return low + part * (high - low)

    def thresholds(self, probability: float) -> np.ndarray:
        """A hair above `quantile`, so that round-off lifts none of the values that equal it."""
        return self.quantile(probability) + self.round_off

    @property
    def round_off(self) -> np.ndarray:
        return self.steady * ROUND_OFF * (self._sorted[:, -1] - self._sorted[:, 0])

    @property
    def highest(self) -> np.ndarray:
        return np.maximum(self._sorted[:, -1], [-np.inf, self.ceiling])

    def peaks(self, chosen: np.ndarray) -> np.ndarray:
        """`(2, events)`: each variable's maximum over every cluster of the chosen rows."""
        rows = np.flatnonzero(chosen)
        firsts = cluster_starts(self.position[rows], self.hazard.separation)
        return np.maximum.reduceat(self.values[:, rows], firsts, axis=1)

    def joint_peaks(self, thresholds: np.ndarray) -> np.ndarray:
        return self.peaks((self.values[0] > thresholds[0]) & (self.values[1] > thresholds[1]))

    def shuffle(self, random: np.random.Generator) -> Self:
        """The second variable in random order, which leaves no dependence and no season."""
        return replace(self, values=np.array([self.values[0], random.permutation(self.values[1])]))

    def resample(self, random: np.random.Generator) -> Self:
        """As many whole years, drawn with replacement. That keeps seasons and persistence."""
        drawn = random.integers(self.coverage.size, size=self.coverage.size)
        # Tails that are all drawn towards the same shape would give too narrow an interval.
        prior_scores = tuple(random.normal(size=2).tolist())
        return replace(self.take_years(drawn), prior_scores=prior_scores, drawn=drawn)

    def pooled_with(self, other: Self) -> Self:
        """This record's years and then the other's, to take years from."""
        return replace(
            self,
            values=np.hstack([self.values, other.values]),
            position=np.append(self.position, other.position),
            year=np.append(self.year, other.year + self.coverage.size),
            coverage=np.append(self.coverage, other.coverage),
        )

    def take_years(self, drawn: np.ndarray) -> Self:
        """These years in this order, set so far apart that no event spans two."""
        edges = np.searchsorted(self.year, np.arange(self.coverage.size + 1))
        sizes = np.diff(edges)[drawn]
        year = np.repeat(np.arange(drawn.size), sizes)
        rows = np.arange(year.size) + np.repeat(edges[drawn] - (np.cumsum(sizes) - sizes), sizes)
        apart = np.ptp(self.position) + self.hazard.separation
        return replace(
            self,
            values=self.values.take(rows, axis=1),
            position=self.position[rows] + year * apart,
            year=year,
            coverage=self.coverage[drawn],
        )


def cluster_starts(position: np.ndarray, separation: int) -> np.ndarray:
    """The index of each cluster's first member.

    >>> cluster_starts(np.array([1, 3, 6, 7]), 3).tolist()
    [0, 2]
    """
    is_first = np.ones(len(position), dtype=bool)
    is_first[1:] = position[1:] - position[:-1] >= separation
    return is_first.nonzero()[0]


def choose_quantile(samples: Sequence[Pairs], *, fewest: int = ENOUGH_EVENTS) -> float:
    """The highest selection quantile of the first sample that leaves enough events in all.

    At the lowest quantile, `fewest` events will do.
    """
    if samples[0].values.size == 0:
        raise ShortRecordError("the record is empty")
    for quantile in samples[0].hazard.quantiles:
        thresholds = samples[0].thresholds(quantile)
        counts = [sample.joint_peaks(thresholds).shape[1] for sample in samples]
        if min(counts) >= ENOUGH_EVENTS:
            return quantile
    if min(counts) < fewest:
        years = samples[counts.index(min(counts))].years
        raise ShortRecordError(
            f"only {min(counts)} events in {years:.1f} years pass both "
            f"{100 * quantile:.0f}th percentiles, and {fewest} are needed"
        )
    return quantile
