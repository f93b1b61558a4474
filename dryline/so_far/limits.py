"""The month's total at which each category begins, given the months before it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from dryline.combined.model import CombinedModel, Data, run, weather_of
from dryline.core.categories import THRESHOLDS
from dryline.drought.defaults import category_window
from dryline.drought.fields import categorise
from dryline.drought.joint_deficit.jdi import GaussianJdi
from dryline.drought.model import DroughtModel
from dryline.drought.outlooks.futures import months_around
from dryline.drought.spi import WINDOWS
from dryline.sites import as_site_matrix
from dryline.stats.layout import take_sites
from dryline.stats.monthly import Monthly
from dryline.water.recursion import State

# From the month's supposed totals, `(trial, row, site)`, to the index that sets the category.
Index = Callable[[np.ndarray], np.ndarray]

# The limit of a category that not even a month without rain reaches.
OUT_OF_REACH = -1.0
# The first trials, as multiples of normal. The last has this much more, for a dry season.
_LADDER, _MOST_EXTRA_MM = (0, 0.3, 0.7, 1.5, 3, 10), 1000
_CLOSE_INDEX, _CLOSE_MM = 1e-5, 1e-4
_SECANT_STEPS, _MOST_STEPS = 8, 32
_STATE = "state_combined_"


class Rating(Protocol):
    """What sets the categories, with the record. Months are counted from January of the year 0."""

    def index(self, numbers: np.ndarray) -> Index:
        """For months of one calendar month. It reads only the record before each."""

    def categories(self, numbers: np.ndarray) -> np.ndarray:
        """Those of the record, as `(month, site)`."""


@dataclass(frozen=True)
class RainRating:
    """The JDI or an SPI, as the calibration says."""

    drought: DroughtModel
    rain: Monthly

    @property
    def window(self) -> int | None:
        return category_window(self.drought.categories_from, self.drought.spi.windows)

    def index(self, numbers: np.ndarray) -> Index:
        month = int(numbers[0] % 12)
        windows = (self.window,) if self.window else WINDOWS
        laws = dict(zip(self.drought.spi.windows, self.drought.spi.laws, strict=True))
        rows = numbers - self.rain.first
        earlier = months_around(self.rain.values, rows, range(0, -windows[-1], -1)).astype(float)
        earlier[0] = np.where(laws[windows[-1]].arid[month], np.nan, 0)
        earlier = earlier.cumsum(axis=0)
        jdi = self.drought.jdi
        copula = jdi.in_month(month) if isinstance(jdi, GaussianJdi) and not self.window else None

        def index(totals: np.ndarray) -> np.ndarray:
            calendar = np.full(len(totals) * len(rows), month)
            spi = np.empty((len(windows), len(calendar), totals.shape[-1]), np.float32)
            for at, window in enumerate(windows):
                sums = (totals + earlier[window - 1]).reshape(len(calendar), -1)
                spi[at] = laws[window].standardise(sums, calendar, window)[0]
            if self.window:
                return spi.reshape(totals.shape)
            scores = copula.score(spi) if copula else jdi.index(spi, calendar)[0]
            return scores.reshape(totals.shape)

        return index

    def categories(self, numbers: np.ndarray) -> np.ndarray:
        totals = _in_months(self.rain.values, numbers - self.rain.first).astype(float)
        scores = np.empty(totals.shape, np.float32)
        for month in np.unique(numbers % 12):
            chosen = numbers % 12 == month
            scores[chosen] = self.index(numbers[chosen])(totals[None, chosen])[0]
        return categorise(scores)


@dataclass(frozen=True)
class CombinedRating:
    """The combined status. A month whose total is supposed is normally warm."""

    model: CombinedModel
    first: int
    # Both are `(month, site)`. A state is that after its month.
    status: np.ndarray
    states: State

    @classmethod
    def of(cls, model: CombinedModel, rain: Monthly, monthly: Data) -> Self:
        """Run the record, with `rain` in the place of its own."""
        weather = weather_of(monthly).between(rain.first, int(rain.numbers[-1]))
        shape = weather.template.shape
        supposed = weather.data["precipitation"].copy(data=rain.values.reshape(shape))
        results = run(model, replace(weather, data=weather.data.assign(precipitation=supposed)))
        states = {
            str(name).removeprefix(_STATE): as_site_matrix(values)
            for name, values in results.items()
            if str(name).startswith(_STATE)
        }
        return cls(model, rain.first, as_site_matrix(results["combined"]), states)

    def index(self, numbers: np.ndarray) -> Index:
        # The months go side by side, as if they were further sites.
        sites = np.tile(np.arange(self.status.shape[1]), len(numbers))
        model = take_sites(self.model, sites, self.model.sites)
        before = numbers - 1 - self.first
        state = {name: _in_months(values, before).ravel() for name, values in self.states.items()}
        calendar = numbers[:1] % 12
        pet = model.parts.normal_pet[calendar]

        def status(total: np.ndarray) -> np.ndarray:
            raw = model.parts.balances(total.reshape(1, -1), pet, calendar, state)[0]
            scores = model.parts.standardised(raw, calendar)
            return model.status.run(scores, state)[0][0].reshape(total.shape)

        return lambda totals: np.stack([status(total) for total in totals])

    def categories(self, numbers: np.ndarray) -> np.ndarray:
        return categorise(_in_months(self.status, numbers - self.first))


def _in_months(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return months_around(values, rows, range(1))[0]


def find_limits(index: Index, normal: np.ndarray) -> np.ndarray:
    """`(category, row, site)`: the most rain with which the month ends in each category or worse.

    It is `OUT_OF_REACH` where no month is dry enough, and infinite where none is wet enough.
    `normal` is `(row, site)`.
    """
    ladder = np.multiply.outer(_LADDER, np.maximum(normal, 1))
    ladder[-1] += _MOST_EXTRA_MM
    scores = index(ladder).astype(float)
    thresholds = np.array(THRESHOLDS)[:, None, None]
    rungs = (scores[:, None] <= thresholds).cumprod(axis=0).sum(axis=0)
    limits = np.select([rungs == 0, rungs == len(ladder)], [OUT_OF_REACH, np.inf], np.nan)

    ends = np.stack([rungs - 1, rungs]).clip(0, len(ladder) - 1)
    low, high = (np.take_along_axis(ladder, end, axis=0) for end in ends)
    under, over = (np.take_along_axis(scores, end, axis=0) - thresholds for end in ends)
    searching = np.isnan(limits)
    for step in range(_MOST_STEPS):
        if not searching.any():
            break
        with np.errstate(invalid="ignore", divide="ignore"):
            part = under / (under - over) if step < _SECANT_STEPS else 0.5
            trial = np.where(searching, low + part * (high - low), np.nan)
            miss = np.full(trial.shape, np.nan)
            wanted = searching.any(axis=(1, 2))
            miss[wanted] = index(trial[wanted]) - thresholds[wanted]
            dry = miss <= 0
            # Anderson and Björck's damping keeps the secant from creeping up on one side.
            damping = 1 - miss / np.where(dry, under, over)
        damping = np.where(damping > 0, damping, 0.5)
        low, high = np.where(dry, trial, low), np.where(dry, high, trial)
        under, over = np.where(dry, miss, under * damping), np.where(dry, over * damping, miss)
        limits = np.where(searching, trial, limits)
        searching &= (np.abs(miss) > _CLOSE_INDEX) & (high - low > _CLOSE_MM)
    # A worse category never begins at more rain, whatever the rounding.
    limits = np.minimum.accumulate(limits, axis=0)
    return np.where(np.isnan(scores).any(axis=0), np.nan, limits)
