"""From longitude and latitude to a map's own units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

WIDTH = 520
_HEIGHTS = 300, 520
_LEAST_DEGREES = 0.05
_KM_PER_DEGREE = 111.2


@dataclass(frozen=True)
class Frame:
    """Equirectangular, true to scale at the middle latitude. It may span the date line."""

    longitude: float
    latitude: float
    units_per_degree: float
    height: int

    @classmethod
    def around(cls, shapes: Sequence[shapely.Geometry] | np.ndarray, margin: float) -> Self:
        west, south, east, north = shapely.bounds(shapely.get_parts(shapes)).T
        turn = np.where(west < 0, 360, 0)
        if (east + turn).max() - (west + turn).min() < east.max() - west.min() - 1:
            west, east = west + turn, east + turn
        latitude = (south.min() + north.max()) / 2
        across = max((east.max() - west.min()) * _narrowing(latitude), _LEAST_DEGREES) * margin
        down = max(north.max() - south.min(), _LEAST_DEGREES) * margin
        height = int(np.clip(WIDTH * down / across, *_HEIGHTS))
        scale = min(WIDTH / across, height / down)
        return cls((west.min() + east.max()) / 2, latitude, scale, height)

    @property
    def km_per_unit(self) -> float:
        return _KM_PER_DEGREE / self.units_per_degree

    def project(self, parts: np.ndarray) -> np.ndarray:
        """Single polygons or points. Each is moved by whole turns, so none is torn apart."""
        points, owner = shapely.get_coordinates(parts, return_index=True)
        middles = shapely.bounds(parts)[:, ::2].mean(axis=1)
        turns = 360 * np.round((middles - self.longitude) / 360)
        east = (points[:, 0] - turns[owner] - self.longitude) * _narrowing(self.latitude)
        placed = np.column_stack([east, self.latitude - points[:, 1]]) * self.units_per_degree
        return shapely.set_coordinates(parts.copy(), placed + np.array([WIDTH, self.height]) / 2)

    def point(self, longitude: float, latitude: float) -> tuple[float, float]:
        placed = self.project(shapely.points([[longitude, latitude]]))[0]
        return placed.x, placed.y


def _narrowing(latitude: float) -> float:
    return max(math.cos(math.radians(latitude)), 0.05)
