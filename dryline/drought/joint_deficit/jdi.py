"""The Joint Deficit Index: JDI = Φ⁻¹(K(C(u₁, ..., u₁₂))), with u the probabilities of SPI-1..12."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import special

from dryline.core.frozen import Frozen
from dryline.drought.defaults import JdiFit, JdiMethod
from dryline.drought.fields import Flagged
from dryline.drought.joint_deficit.kendall import (
    TABLE_VERSION,
    kendall_knots,
    kendall_score,
    load_table,
)
from dryline.drought.joint_deficit.variogram import (
    FAMILIES,
    LAGS,
    PAIRS,
    empirical_variogram,
    fit_variogram,
)
from dryline.flags import Flag
from dryline.stats.dependence.orthant import normal_cdf
from dryline.stats.margins.laws import clip_to_bound, flag_where
from dryline.stats.monthly import total


@dataclass(frozen=True)
class MonthCopula:
    """One calendar month's Gaussian copulas, ready to score many values."""

    correlations: np.ndarray
    knots: np.ndarray
    table_version: int

    def probability(self, spi: np.ndarray, *, rough: bool = False) -> np.ndarray:
        """q = Φ_Σ(y) for `(window, row, site)` values. `rough` is quicker and 0.01 JDI off."""
        nodes = load_table(self.table_version)["rough_nodes" if rough else "nodes"]
        return normal_cdf(spi, self.correlations, PAIRS, nodes)

    def score(self, spi: np.ndarray) -> np.ndarray:
        return kendall_score(self.table_version, self.knots, special.ndtri(self.probability(spi)))

    def level_of(self, jdi: float) -> np.ndarray:
        """The q, by site, that has this JDI."""
        levels = load_table(self.table_version)["levels"].astype(float)
        at, part = divmod((jdi - levels[0]) / (levels[1] - levels[0]), 1)
        start, end = self.knots[:, int(at) : int(at) + 2].astype(float).T
        return special.ndtr(start + part * (end - start))


@dataclass(frozen=True, eq=False)
class GaussianJdi(Frozen):
    """The Gaussian copula of Van de Vyver and Van den Bergh (2018)."""

    kind: ClassVar[str] = "gaussian_jdi"

    families: tuple[str, ...]
    # (site): which of `families` it uses.
    family: np.ndarray
    # (12, site), or (1, site) for a pooled fit.
    range: np.ndarray
    shape: np.ndarray
    table_version: int

    @classmethod
    def fit(cls, spi: np.ndarray, families: tuple[str, ...], *, seasonal: bool) -> Self:
        variogram = empirical_variogram(spi, seasonal=seasonal)
        ranges, shapes, aic = np.stack(
            [fit_variogram(variogram, FAMILIES[name]) for name in families], axis=1
        )
        best = total(aic.swapaxes(0, 1)).argmin(axis=0)
        ranges, shapes = (np.choose(best, x).astype(np.float32) for x in (ranges, shapes))
        return cls(families, best.astype(np.int8), ranges, shapes, TABLE_VERSION)

    def in_month(self, month: int) -> MonthCopula:
        ranges, shapes = (x[month % len(x)] for x in (self.range, self.shape))
        levels = load_table(self.table_version)["levels"]
        correlations = np.empty((len(ranges), len(LAGS)), np.float32)
        knots = np.empty((len(ranges), len(levels)), np.float32)
        for code, name in enumerate(self.families):
            sites, family = self.family == code, FAMILIES[name]
            correlations[sites] = family.correlations(ranges[sites], shapes[sites])
            knots[sites] = kendall_knots(self.table_version, family, ranges[sites], shapes[sites])
        return MonthCopula(correlations, knots, self.table_version)

    def index(self, spi: np.ndarray, calendar: np.ndarray) -> Flagged:
        """The JDI of `(window, time, site)` values, and its own flags."""
        jdi = np.empty(spi.shape[1:], np.float32)
        for month in np.unique(calendar):
            rows = calendar == month
            jdi[rows] = self.in_month(month).score(spi.compress(rows, axis=1))
        return jdi, clip_to_bound(jdi)


@dataclass(frozen=True, eq=False)
class EmpiricalJdi(Frozen):
    """The empirical copula of Kao and Govindaraju (2010), all months pooled.

    Months with no drier one in the reference tie at the bottom. They get the probability of that
    whole tie, so no category is claimed that the record cannot resolve, and are flagged.
    """

    kind: ClassVar[str] = "empirical_jdi"

    # (window, reference month, site), and for each of those months how many were drier.
    spi: np.ndarray
    drier: np.ndarray

    @classmethod
    def fit(cls, spi: np.ndarray) -> Self:
        spi = spi.reshape(12, -1, spi.shape[-1])
        return cls(spi, count_drier(spi, spi).astype(np.float32))

    def index(self, spi: np.ndarray, calendar: np.ndarray) -> Flagged:
        drier = count_drier(spi, self.spi)
        rank = total((month <= drier).astype(np.int16) for month in self.drier)
        size = (~np.isnan(self.drier)).sum(axis=0)
        jdi = np.where(np.isnan(drier), np.nan, special.ndtri((rank - 0.44) / (size + 0.12)))
        return jdi.astype(np.float32), flag_where(drier == 0, Flag.UNRESOLVED)


def count_drier(spi: np.ndarray, sample: np.ndarray) -> np.ndarray:
    """How many of the sample's months are no wetter in any window, and drier in one."""
    count = np.where(np.isnan(spi).any(axis=0), np.nan, 0)
    height = total(spi.astype(float))
    for month in sample.swapaxes(0, 1):
        count += (month[:, None] <= spi).all(axis=0) & (total(month.astype(float)) < height)
    return count


def fit_jdi(spi: np.ndarray, method: JdiMethod, fit: JdiFit) -> GaussianJdi | EmpiricalJdi:
    """Fit to the reference period's SPI-1..12, as `(window, year, 12, site)`."""
    if method == "empirical":
        return EmpiricalJdi.fit(spi)
    families = tuple(FAMILIES) if method == "best" else (method,)
    return GaussianJdi.fit(spi, families, seasonal=fit == "seasonal")
