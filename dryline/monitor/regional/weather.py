"""A region's rain and temperature against the normals of the reference period."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np

from dryline.core.periods import months_between
from dryline.core.records import rounded
from dryline.monitor.bulletin.model import Rain, Weather

FIELDS = ("precipitation", "temperature", "share_not_covered")
SPANS = (1, 3, 6, 12)
# Of the reference years, for a normal. The WMO asks for 80%; the indices make do with 20 of 30.
_LEAST_SHARE_OF_YEARS = 2 / 3
# Under this normal, a percent of it says nothing.
_LEAST_NORMAL_MM = 5
# Percent of the area that may lack data beyond the usual: unremarked, and at all. A mean over
# another part of the region cannot be set against its normal.
_SMALL_GAP, _LARGE_GAP = 5, 25


@dataclass(frozen=True)
class WeatherRecord:
    """Area means for every month from `first` on, NaN where missing."""

    first: date
    reference: tuple[int, int]
    rain: np.ndarray
    temperature: np.ndarray | None = None
    # Percent of the area without a drought category, which takes twelve whole months of rain.
    not_covered: np.ndarray | None = None

    @classmethod
    def of(
        cls, first: date, reference: tuple[int, int], fields: Mapping[str, np.ndarray]
    ) -> Self | None:
        """From a region's stored fields, by name."""
        rain, *others = (fields.get(name) for name in FIELDS)
        return None if rain is None else cls(first, reference, rain, *others)

    @cached_property
    def normal_rain(self) -> np.ndarray:
        """In mm, by calendar month."""
        return self._normals(self.rain)

    @cached_property
    def _normal_temperature(self) -> np.ndarray | None:
        return None if self.temperature is None else self._normals(self.temperature)

    @cached_property
    def _months(self) -> np.ndarray:
        """Counted from January of the year 0."""
        return 12 * self.first.year + self.first.month - 1 + np.arange(len(self.rain))

    @cached_property
    def _in_reference(self) -> np.ndarray:
        return (self.reference[0] <= self._months // 12) & (self._months // 12 <= self.reference[1])

    @cached_property
    def _unusual_gap(self) -> np.ndarray:
        if self.not_covered is None or not self._in_reference.any():
            return np.zeros(len(self.rain))
        gap = np.abs(self.not_covered - np.median(self.not_covered[self._in_reference]))
        # With no category anywhere, as in a record's first year, it tells nothing of the rain.
        return np.where(self.not_covered >= 100, 0, gap)

    def _normals(self, values: np.ndarray) -> np.ndarray:
        used = self._in_reference & np.isfinite(values)
        calendar = self._months[used] % 12
        years = np.bincount(calendar, minlength=12)
        least = _LEAST_SHARE_OF_YEARS * (self.reference[1] - self.reference[0] + 1)
        return np.bincount(calendar, values[used], 12) / np.where(years >= least, years, np.nan)

    def month(self, month: date) -> Weather:
        at = months_between(self.first, month)
        comparable = self._unusual_gap[at] <= _LARGE_GAP
        # Newest first.
        totals = np.cumsum(self.rain[at::-1][:12])
        normals = np.cumsum(self.normal_rain[(month.month - 1 - np.arange(12)) % 12]).tolist()
        rain = []
        for span in SPANS:
            total = float(totals[span - 1]) if span <= len(totals) else np.nan
            normal = normals[span - 1] if comparable else np.nan
            share = 100 * total / normal if normal >= _LEAST_NORMAL_MM else np.nan
            rain.append(
                Rain(
                    months=span,
                    mm=rounded(total, 1),
                    normal_mm=rounded(normal, 1),
                    percent_of_normal=rounded(share, 1),
                )
            )
        departure = None
        if comparable and self.temperature is not None and self._normal_temperature is not None:
            departure = rounded(self.temperature[at] - self._normal_temperature[month.month - 1], 2)
        rough = bool(self._unusual_gap[at] > _SMALL_GAP)
        return Weather(rain=rain, temperature_departure=departure, partial=rough)

    def water_years(self, start: int) -> dict[int, np.ndarray]:
        """By the year in which it begins: each water year's rain so far, month by month, in mm."""
        before = (self.first.month - start) % 12
        rain = np.where(self._unusual_gap <= _LARGE_GAP, self.rain, np.nan)
        padded = np.pad(rain, (before, -(before + len(rain)) % 12), constant_values=np.nan)
        first_year = self.first.year - (self.first.month < start)
        return dict(enumerate(padded.reshape(-1, 12).cumsum(axis=1), first_year))
