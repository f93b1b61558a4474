"""The value one to six months on, by regression on today's value and its latest change.

Each calendar month has its own means and errors, and shares its slopes with its two neighbours.
The errors of the reference years, each as if it had been left out, make the ensemble.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from scipy import special

from dryline.core.frozen import Frozen
from dryline.core.mends import is_mended
from dryline.stats.margins.gringorten import rank_scores
from dryline.supply.kinds import LEADS, MINIMUM_YEARS
from dryline.supply.ranks import weibull_quantiles

# The median, and the ends of the 80% interval.
PERCENTS = (50, 10, 90)
# The change is a weak predictor: its sum of squares counts so many times, which shrinks its slope.
_SHRINKAGE = 1.5
# A year is left out, and the last one has no outcome.
_FEWEST_PAIRS = MINIMUM_YEARS - 2
_PADDING = 12


@dataclass(frozen=True, eq=False)
class Regression(Frozen):
    """For one lead. The last two axes are the calendar month of issue and the site."""

    kind: ClassVar[str] = "supply_regression"

    # Of today's value, its change, and the outcome.
    means: np.ndarray
    slopes: np.ndarray
    # By rank, with the missing years last.
    errors: np.ndarray

    @classmethod
    def fit(cls, pairs: np.ndarray, without: int | None = None) -> Self:
        """`pairs` is (today | change | outcome, year, month before | own | after, 12, site)."""
        known = ~np.isnan(pairs) & ~np.isnan(pairs[0] + pairs[2])
        if without is not None:
            known[:, without] = False
        counts = known.sum(axis=1)
        means = np.where(known, pairs, 0).sum(axis=1) / np.maximum(counts, 1)
        x, d, y = np.where(known, pairs - means[:, None], 0)
        xx, dd, xd, xy, dy = (
            (a * b).sum(axis=0).sum(axis=0) for a, b in ((x, x), (d, d), (x, d), (x, y), (d, y))
        )
        # A predictor that never varies gets no slope.
        xx, dd = np.where(xx > 0, xx, 1), np.where(dd > 0, _SHRINKAGE * dd, 1)
        determinant = xx * dd - xd**2
        slopes = np.array([dd * xy - xd * dy, xx * dy - xd * xy]) / determinant
        x, d, y, count = x[:, 1], d[:, 1], y[:, 1], counts[0, 1]
        leverage = 1 / np.maximum(count, 1) + (dd * x**2 - 2 * xd * x * d + xx * d**2) / determinant
        errors = (y - slopes[0] * x - slopes[1] * d) / np.maximum(1 - leverage, 0.25)
        errors[~known[0, :, 1] | (count < _FEWEST_PAIRS)] = np.nan
        return cls(means[:, 1], slopes, np.sort(errors, axis=0))

    def centre(self, today: np.ndarray, change: np.ndarray, calendar: np.ndarray) -> np.ndarray:
        """A change that is not known counts as the usual one."""
        means, slopes = self.means[:, calendar], self.slopes[:, calendar]
        return (
            means[2] + slopes[0] * (today - means[0]) + slopes[1] * np.nan_to_num(change - means[1])
        )


@dataclass(frozen=True)
class Issued:
    """The outlooks of some months for one lead, as (month, site), on the model's own scale."""

    centre: np.ndarray
    # (rank, month, site)
    errors: np.ndarray
    floor: np.ndarray
    ceiling: np.ndarray

    def members(self) -> np.ndarray:
        return np.clip(self.centre + self.errors, self.floor, self.ceiling)

    def quantiles(self) -> np.ndarray:
        spread = weibull_quantiles(self.errors, PERCENTS)
        return np.clip(self.centre + spread, self.floor, self.ceiling)

    def chance_under(self, level: np.ndarray) -> np.ndarray:
        """By Weibull's position among the members, and a normal tail beyond them.

        No bound enters: under a level that lies on the floor is the chance of reaching it.
        """
        errors = self.errors.reshape(len(self.errors), -1)
        needed = level - self.centre
        count = (~np.isnan(errors)).sum(axis=0)
        score = rank_scores(needed.reshape(1, -1), errors, count, 0).reshape(needed.shape)
        # Errors without any spread leave no doubt.
        chance = np.where(np.isnan(score), needed > self.errors[0], special.ndtr(score))
        if not is_mended("supply-bounds"):
            chance = np.where(level > self.ceiling, 1, np.where(level <= self.floor, 0, chance))
        return np.where(np.isnan(needed + self.errors[0]), np.nan, chance)


@dataclass(frozen=True, eq=False)
class Outlook(Frozen):
    kind: ClassVar[str] = "supply_outlook"

    first_year: int
    # (year, 12, site): the reference years, so that each of them can be forecast without itself.
    record: np.ndarray
    # (site): what the value does not pass unless it already has. Infinite where nothing binds it.
    floor: np.ndarray
    ceiling: np.ndarray
    # By lead.
    regressions: tuple[Regression, ...]

    @classmethod
    def fit(
        cls, record: np.ndarray, first_year: int, floor: np.ndarray, ceiling: np.ndarray
    ) -> Self:
        regressions = tuple(Regression.fit(_pairs(record, lead)) for lead in LEADS)
        return cls(first_year, record, floor, ceiling, regressions)

    def open_to(self, levels: np.ndarray, *, dead_storage: bool) -> Self:
        """Without the bounds that hide `(level, site)` levels: who watches one can pass it."""
        if not is_mended("supply-bounds"):
            return self
        deeper = dead_storage & (levels <= self.floor).any(axis=0)
        higher = (levels > self.ceiling).any(axis=0)
        floor = np.where(deeper, -np.inf, self.floor)
        return replace(self, floor=floor, ceiling=np.where(higher, np.inf, self.ceiling))

    def issue(
        self, today: np.ndarray, change: np.ndarray, numbers: np.ndarray, lead: int
    ) -> Iterator[tuple[np.ndarray, Issued]]:
        """Year by year, the rows of `(time, site)` values and their outlooks.

        An outlook from a reference year has not seen its own outcome: that year is left out.
        """
        years, pairs = numbers // 12 - self.first_year, None
        for year in np.unique(years).tolist():
            regression = self.regressions[LEADS.index(lead)]
            if 0 <= year < len(self.record):
                pairs = _pairs(self.record, lead) if pairs is None else pairs
                regression = Regression.fit(pairs, without=year)
            rows = np.flatnonzero(years == year)
            now, calendar = today[rows], numbers[rows] % 12
            yield (
                rows,
                Issued(
                    regression.centre(now, change[rows], calendar),
                    regression.errors[:, calendar],
                    np.where(now < self.floor, -np.inf, self.floor),
                    np.where(now > self.ceiling, np.inf, self.ceiling),
                ),
            )

    def hindcast(self, lead: int) -> Iterator[tuple[Issued, np.ndarray, np.ndarray, np.ndarray]]:
        """For each reference year: its outlooks, the outcomes, and the members of two rivals.

        Climatology is the other years' outcomes. Persistence adds their changes to today's value.
        """
        today, change, outcome = _pairs(self.record, lead)[:, :, 1]
        numbers = 12 * self.first_year + np.arange(12 * len(today))
        flat = today.reshape(len(numbers), -1), change.reshape(len(numbers), -1)
        for year, (_, issued) in enumerate(self.issue(*flat, numbers, lead)):
            others = np.arange(len(today)) != year
            persisting = today[year] + (outcome - today)[others]
            persisting = np.clip(persisting, issued.floor, issued.ceiling)
            yield issued, outcome[year], outcome[others], persisting


def fair_crps(members: np.ndarray, outcome: np.ndarray) -> np.ndarray:
    """The CRPS of an ensemble along the first axis, corrected for its size (Ferro 2014).

    >>> float(fair_crps(np.array([0.0, 2.0, np.nan]), np.array(3.0)))
    1.0
    """
    ranked, count = np.sort(members, axis=0), (~np.isnan(members)).sum(axis=0)
    rank = np.arange(1, len(ranked) + 1).reshape(-1, *[1] * outcome.ndim)
    with np.errstate(invalid="ignore", divide="ignore"):
        distance = np.nansum(abs(ranked - outcome), axis=0) / count
        spread = np.nansum((2 * rank - count - 1) * ranked, axis=0) / (count * (count - 1))
    return np.where(np.isnan(outcome), np.nan, distance - spread)


def _pairs(record: np.ndarray, lead: int) -> np.ndarray:
    """See `Regression.fit`. A December's neighbour stays in its year, and is left out with it."""
    months = record.shape[0] * 12
    padding = (_PADDING, _PADDING), (0, 0)
    padded = np.pad(record.reshape(months, -1), padding, constant_values=np.nan)

    def shifted(by: int) -> np.ndarray:
        around = [padded[_PADDING + by + side :][:months] for side in (-1, 0, 1)]
        return np.stack([one.reshape(record.shape) for one in around], axis=1)

    return np.array([shifted(0), shifted(0) - shifted(-1), shifted(lead)])
