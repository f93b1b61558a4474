"""A network's readings as plain arrays: whole months, and months that lack some days."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from dryline.drought.spi import as_rain
from dryline.errors import InputError
from dryline.gaps.days import NEARLY_WHOLE, PART_MONTHS
from dryline.stats.monthly import Monthly


@dataclass(frozen=True)
class Readings:
    """Each array is `(month, gauge)`."""

    record: Monthly
    # The rain of the days that were read. NaN if none was.
    read: np.ndarray
    # The share of the days that were not read, and of the neighbours' rain that fell on them.
    unread: np.ndarray
    nearby: np.ndarray

    @classmethod
    def of(cls, gauges: xr.Dataset) -> Self:
        if "precipitation" not in gauges or set(gauges["precipitation"].dims) != {"time", "site"}:
            raise InputError(
                "Gauges need `precipitation` along time and site. Use dryline.readers.read."
            )
        record = as_rain(gauges["precipitation"])
        whole = record.values.astype(float)
        unread = np.isnan(whole).astype(float)
        if not set(PART_MONTHS) <= set(gauges):
            return cls(record, whole, unread, unread)
        read, lacking, nearby = (Monthly.of(gauges[name]).values for name in PART_MONTHS)
        # `max_missing_days` scales the days that were read. Any other total is a whole month's.
        is_scaled = np.isclose(whole * (1 - lacking), read, rtol=1e-5, atol=0) & (read > 0)
        is_part = np.isfinite(read) & (np.isnan(whole) | is_scaled)
        return cls(
            record,
            np.where(is_part, read, whole),
            np.where(is_part, lacking, unread),
            np.where(is_part, nearby, unread),
        )

    @property
    def roots(self) -> np.ndarray:
        """√rain of the months that are whole or nearly so."""
        share = np.where(self.unread <= NEARLY_WHOLE, 1 - self.unread, np.nan)
        return np.sqrt(self.read / share)

    def roots_of(self, grid: xr.DataArray | None) -> np.ndarray:
        """√rain of a grid at the same gauges, in the same months."""
        if grid is None:
            return np.full(self.read.shape, np.nan)
        numbers = self.record.numbers
        cells = grid.reindex(site=self.record.sites.axes["site"])
        return np.sqrt(as_rain(cells).between(numbers[0], numbers[-1]).values.astype(float))
