"""The JDI that a known past and a supposed rain lead to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dryline.core.categories import THRESHOLDS
from dryline.drought.joint_deficit.jdi import GaussianJdi, MonthCopula
from dryline.drought.model import DroughtModel
from dryline.errors import InputError
from dryline.stats.margins.gamma import Gamma
from dryline.stats.margins.laws import BOUND
from dryline.stats.monthly import total, years_needed

# The search for the rain needed runs from a trace to this multiple of normal plus this much.
_MOST_NORMALS, _MOST_EXTRA_MM = 10, 1000
# That leaves a bracket of under 0.3%.
_HALVINGS = 12
# Twice the largest error seen in a rough JDI. Nearer to a threshold, the full one decides.
_ROUGH_MARGIN = 0.1
# The SPIs that are tried, in all twelve windows at once, as the least that rules out a drought.
_LADDER = np.linspace(-1.5, 0, 31, dtype=np.float32)
# The months of an issue month's past that can still be in a window, as offsets from it.
PAST = range(-10, 1)


@dataclass(frozen=True)
class Target:
    """The calibration of the calendar month (0-11) for which an outlook is made.

    `past` is `(month, issue, site)`, the eleven months up to each issue month, oldest first.
    `coming` is `(month, issue, member, site)`, from the month after it up to the target.
    """

    drought: DroughtModel
    month: int

    @cached_property
    def _windows(self) -> Gamma:
        """One law whose twelve rows are the windows of this month, to score them in one call."""
        laws = self.drought.spi.laws[:12]
        by_window = [(law.years, law.zeros, law.shape, law.mean) for law in laws]
        years, zeros, shape, mean = (
            np.stack([x[self.month] for x in part]) for part in zip(*by_window, strict=True)
        )
        return Gamma(years, zeros, shape, mean, laws[0].zero_below)

    @cached_property
    def _copula(self) -> MonthCopula:
        return gaussian_jdi(self.drought).in_month(self.month)

    @cached_property
    def _cuts(self) -> np.ndarray:
        """(3, category, 1, 1, site): the copula just below, at and just above each threshold."""
        levels = np.add.outer([-_ROUGH_MARGIN, 0, _ROUGH_MARGIN], THRESHOLDS)
        cuts = [[self._copula.level_of(jdi) for jdi in row] for row in levels]
        return np.array(cuts)[:, :, None, None]

    @cached_property
    def _safe_spi(self) -> np.ndarray:
        """By site: with every window above this there is no drought, as q rises with each SPI."""
        above_d0 = self._cuts[2, 0, 0]
        spi = np.broadcast_to(_LADDER[:, None], (12, len(_LADDER), above_d0.size))
        safe = self._copula.probability(spi, rough=True) > above_d0
        return np.where(safe, spi[0], np.inf).min(axis=0)

    @cached_property
    def short(self) -> np.ndarray:
        needed = np.array([years_needed(window) for window in range(1, 13)])
        return (self._windows.years < needed[:, None]).any(axis=0) | np.isnan(
            self._cuts[0, 0, 0, 0]
        )

    @property
    def arid(self) -> np.ndarray:
        return self._windows.arid[-1]

    def categories(
        self,
        past: np.ndarray,
        coming: np.ndarray,
        *,
        count: int = len(THRESHOLDS),
        rough: bool = False,
    ) -> np.ndarray:
        """`(category, issue, member, site)`: 1 in that category or worse, 0 if not, or NaN."""
        shape = np.broadcast_shapes(past[0, :, None].shape, coming.shape[1:])
        sums = np.empty((12, *shape))
        sums[0] = np.where(self.short | self.arid, np.nan, coming[-1])
        for lag, rain in enumerate([*coming[-2::-1], *past[::-1, :, None]][:11], start=1):
            np.add(sums[lag - 1], rain, out=sums[lag])
        windows = np.repeat(np.arange(12), shape[0] * shape[1])
        spi = self._windows.score(sums.reshape(len(windows), -1), windows)
        np.clip(spi, -BOUND, BOUND, out=spi)
        spi = spi.reshape(12, -1, shape[2])
        # In a hindcast, with its many values, it pays to set aside those that are plainly wet.
        safe = spi.min(axis=0) > self._safe_spi if rough else np.zeros(spi.shape[1:], bool)
        np.copyto(spi[0], np.nan, where=safe)  # Missing values cost nothing.
        q = np.where(safe, 1, self._copula.probability(spi, rough=True)).reshape(shape)
        below, cuts, above = self._cuts[:, :count]
        if not rough and (close := ((q > below) & (q < above)).any(axis=0)).any():
            spi[0, ~close.reshape(spi.shape[1:])] = np.nan
            q[close] = self._copula.probability(spi).reshape(shape)[close]
        return np.where(np.isnan(q), np.float32(np.nan), q <= cuts)

    def rain_needed(
        self, past: np.ndarray, normal: np.ndarray, *, rough: bool = False
    ) -> np.ndarray:
        """The least total, `(issue, site)`, that leaves the JDI above D0. Infinite if none does.

        It falls over the coming months in proportion to their `(month, site)` normals.
        """
        usual = total(normal)
        with np.errstate(invalid="ignore"):
            shares = np.where(usual > 0, normal / usual, 1 / len(normal))[:, None, None]

        def in_drought(amount: np.ndarray) -> np.ndarray:
            return self.categories(past, shares * amount[:, None], count=1, rough=rough)[0, :, 0]

        low = np.full(past.shape[1:], self._windows.zero_below / 2)
        without_rain = in_drought(low * 0)
        most = np.where(without_rain == 1, _MOST_NORMALS * usual + _MOST_EXTRA_MM, np.nan)
        high = most
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            enough = in_drought(middle) == 0
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        # The margin covers rounding when the figure is stored and printed.
        return np.select([without_rain == 0, high == most], [0, np.inf], high * 1.0002)


def gaussian_jdi(drought: DroughtModel) -> GaussianJdi:
    if not isinstance(drought.jdi, GaussianJdi):
        raise InputError(
            "The empirical JDI is too coarse for an outlook. Choose another jdi_model."
        )
    return drought.jdi


def share_of_members(happened: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean over the last axis but one, without the missing members, and how many count."""
    count = (~np.isnan(happened)).sum(axis=-2)
    with np.errstate(invalid="ignore"):
        return (happened == 1).sum(axis=-2) / count, count


def months_around(values: np.ndarray, rows: np.ndarray, offsets: range) -> np.ndarray:
    """`values[rows + offset]` for each offset, along a new first axis. NaN beyond the record."""
    wanted = np.add.outer(np.array(offsets), rows)
    picked = values.take(wanted, axis=0, mode="clip")
    picked[(wanted < 0) | (wanted >= len(values))] = np.nan
    return picked
