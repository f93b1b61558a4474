"""A law turns values into standard normal scores, per site and calendar month."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dryline.core.frozen import Frozen
from dryline.flags import Flag
from dryline.stats.monthly import years_needed

# No index goes beyond this: a probability of one in a billion.
BOUND = 6.0


@dataclass(frozen=True, eq=False)
class Law(Frozen):
    """Subclasses give `fit` and `score`. The site is the last axis of each of their arrays."""

    # (12, site): the reference years that had a value.
    years: np.ndarray

    @classmethod
    def fit(cls, sample: np.ndarray) -> Self:
        """Fit to a `(year, 12, site)` sample, in which NaN is missing."""
        raise NotImplementedError

    def score(self, values: np.ndarray, calendar: np.ndarray) -> np.ndarray:
        """Φ⁻¹(F(value)) for `(time, site)` values whose rows fall in these months (0-11)."""
        raise NotImplementedError

    def month_flags(self) -> np.ndarray:
        """`(12, site)` flags that hold for every value of a calendar month."""
        return np.zeros(self.years.shape, np.uint8)

    def standardise(
        self, values: np.ndarray, calendar: np.ndarray, window: int = 1
    ) -> tuple[np.ndarray, np.ndarray]:
        """The index, within ±BOUND, and its flags."""
        short = self.years < years_needed(window)
        flags = np.where(short, np.uint8(Flag.SHORT_RECORD), self.month_flags())[calendar]
        index = self.score(values, calendar).astype(np.float32, copy=False)
        if short.any():
            np.copyto(index, np.nan, where=short[calendar])
        gaps = np.flatnonzero(np.isnan(values))
        index.put(gaps, np.nan)
        flags.put(gaps, flags.take(gaps) | np.uint8(Flag.GAP))
        flags |= clip_to_bound(index)
        return index, flags


def flag_where(condition: np.ndarray, flag: Flag) -> np.ndarray:
    return condition.view(np.uint8) * np.uint8(flag)


def clip_to_bound(index: np.ndarray) -> np.ndarray:
    """Clip in place, and return the flags that say where."""
    lowest, highest = (end.reduce(index, None, initial=0) for end in (np.fmin, np.fmax))
    if lowest > -BOUND and highest < BOUND:  # as nearly always, and quicker to see
        return np.zeros(index.shape, np.uint8)
    beyond = (index <= -BOUND) | (index >= BOUND)
    index[beyond] = np.copysign(BOUND, index[beyond])
    return flag_where(beyond, Flag.AT_BOUND)
