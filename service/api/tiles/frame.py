"""One tile of the Web Mercator pyramid. Positions in the world run from 0 to 1, y downward."""

from typing import NamedTuple

import numpy as np

_LAST_LATITUDE = 85.0511287798066
# Cells on the date line reach beyond the world's edge, and come back in on the other side.
_TURNS = (0, -1, 1)


def to_world(points: np.ndarray) -> np.ndarray:
    """Rows of (longitude, latitude) in Web Mercator.

    >>> to_world(np.array([[0, 0], [90, 66.5132604]])).round(6).tolist()
    [[0.5, 0.5], [0.75, 0.25]]
    """
    north = np.radians(np.clip(points[:, 1], -_LAST_LATITUDE, _LAST_LATITUDE))
    return np.column_stack([points[:, 0] / 360 + 0.5, 0.5 - np.arcsinh(np.tan(north)) / 2 / np.pi])


class Frame(NamedTuple):
    zoom: int
    x: int
    y: int

    def place(self, world: np.ndarray, extent: int) -> np.ndarray:
        """Rows of one or more (x, y) in the world, in this tile's units."""
        corner = np.tile([self.x, self.y], world.shape[1] // 2)
        return (world * 2**self.zoom - corner) * extent

    def select(self, edges: np.ndarray, margin: float) -> tuple[np.ndarray, np.ndarray]:
        """Which (left, top, right, bottom) show here, and by how many worlds each is shifted."""
        size = 2.0**-self.zoom
        left, top = (self.x - margin) * size, (self.y - margin) * size
        right, bottom = (self.x + 1 + margin) * size, (self.y + 1 + margin) * size
        level = (edges[:, 3] >= top) & (edges[:, 1] <= bottom)
        turns, rows = np.nonzero(
            [level & (edges[:, 2] + by >= left) & (edges[:, 0] + by <= right) for by in _TURNS]
        )
        return rows, np.take(_TURNS, turns)
