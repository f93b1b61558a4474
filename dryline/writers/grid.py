"""Putting cells back on their regular grid."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Axis:
    """Evenly spaced centres, ascending, and each cell's position among them."""

    centres: np.ndarray
    step: float
    positions: np.ndarray

    @classmethod
    def of(cls, centres: np.ndarray, step: float) -> Self:
        # A stored step may be rounded, so count it from each neighbour to the next.
        distinct, which = np.unique(centres, return_inverse=True)
        counts = np.concatenate([[0], np.round(np.diff(distinct) / step).cumsum()]).astype(int)
        if counts[-1]:
            step = (distinct[-1] - distinct[0]) / counts[-1]
        evenly = (distinct[0] + step * np.arange(counts[-1] + 1)).round(8)
        return cls(evenly, float(step), counts[which])


@dataclass(frozen=True)
class Grid:
    latitude: Axis
    longitude: Axis

    @classmethod
    def of(cls, places: pd.DataFrame, cell_size: tuple[float, float]) -> Self:
        east = _unbroken(places["longitude"].to_numpy(float), cell_size[1])
        return cls(
            Axis.of(places["latitude"].to_numpy(float), cell_size[0]), Axis.of(east, cell_size[1])
        )

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.latitude.centres), len(self.longitude.centres)

    def spread(self, values: np.ndarray, fill: float | np.int8) -> np.ndarray:
        """From (..., cell) to (..., latitude, longitude)."""
        spread = np.full((*values.shape[:-1], *self.shape), fill, values.dtype)
        spread[..., self.latitude.positions, self.longitude.positions] = values
        return spread


def _unbroken(longitudes: np.ndarray, step: float) -> np.ndarray:
    """Run on past 180° where the cells cross the date line.

    >>> _unbroken(np.array([179.0, -180.0, -179.0]), 1).tolist()
    [179.0, 180.0, 181.0]
    """
    distinct = np.unique(longitudes)
    gaps = np.diff(distinct)
    if gaps.max(initial=0) <= distinct[0] + 360 - distinct[-1] + step / 2:
        return longitudes
    return np.where(longitudes <= distinct[gaps.argmax()], longitudes + 360, longitudes)
