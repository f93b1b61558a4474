"""The rain of the days that are not known yet.

A gamma law is the sum of independent parts with the same scale. So a share s of the days gets the
month's law with s times its shape. Where months are dry with probability p, those days are all dry
with probability p^s, and the shape of the rest keeps the mean at s times the month's.
"""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import special

from dryline.core.frozen import Frozen
from dryline.stats.margins.gamma import Gamma


@dataclass(frozen=True, eq=False)
class RainLaw(Frozen):
    """The law of a month's total. The site is the last axis of its arrays."""

    kind: ClassVar[str] = "rain_law"

    dry: np.ndarray
    shape: np.ndarray
    scale: np.ndarray

    @classmethod
    def of(cls, law: Gamma, calendar: np.ndarray | int) -> Self:
        """From the SPI's one-month law, for these calendar months (0-11)."""
        years = law.years[calendar]
        dry = law.zeros[calendar] / np.where(years > 0, years, np.nan)
        # Too few wet months for a shape still have a mean, and none at all still may get a trace.
        shape = np.nan_to_num(law.shape[calendar].astype(float), nan=1)
        mean = np.nan_to_num(law.mean[calendar].astype(float), nan=law.zero_below)
        return cls(np.minimum(dry, years / (years + 1.0)), shape, mean / shape)

    @property
    def normal(self) -> np.ndarray:
        return (1 - self.dry) * self.shape * self.scale

    def at_most(self, amount: np.ndarray, share: np.ndarray) -> np.ndarray:
        """The chance that this share of the month's days brings no more than `amount`."""
        dry, shape = self._part(share)
        chance = dry + (1 - dry) * special.gammainc(shape, np.maximum(amount, 0) / self.scale)
        chance = np.where(share > 0, chance, 1)
        return np.where(np.isnan(amount), np.nan, np.where(amount < 0, 0, chance))

    def quantile(self, chance: np.ndarray | float, share: np.ndarray) -> np.ndarray:
        """The amount that this share of the month's days stays under with that chance."""
        dry, shape = self._part(share)
        with np.errstate(invalid="ignore", divide="ignore"):
            among_wet = np.maximum((chance - dry) / (1 - dry), 0)
        return np.where(share > 0, special.gammaincinv(shape, among_wet) * self.scale, 0)

    def _part(self, share: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        dry = self.dry**share
        with np.errstate(invalid="ignore", divide="ignore"):
            return dry, self.shape * share * (1 - self.dry) / (1 - dry)
