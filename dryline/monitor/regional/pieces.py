"""The land within reach of gauges, in pieces that pass to a neighbour if theirs is silent."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
import scipy  # it loads `spatial` on first use, which a grid's update never makes
import shapely
from scipy import sparse

from dryline.monitor.regional.sums import Sums
from dryline.stats.kriging import EARTH_RADIUS_KM, positions

# About so many in all, and at most so many across one gauge's land.
_PIECES, _MOST_ACROSS = 4000, 16


@dataclass(frozen=True)
class Pieces:
    shapes: np.ndarray
    centres: np.ndarray
    # By piece, the nearest gauge.
    nearest: np.ndarray
    gauges: np.ndarray
    reach_km: float
    _speakers: dict[bytes, np.ndarray] = field(default_factory=dict)

    @classmethod
    def cut(cls, points: np.ndarray, lands: np.ndarray, reach_km: float) -> Self:
        """`lands` are the parts of the area that lie nearest to each of the gauges' `points`."""
        north, east = shapely.get_y(points), shapely.get_x(points)
        across = int(np.clip(np.sqrt(_PIECES / len(points)), 2, _MOST_ACROSS))
        shapes, nearest = [np.empty(0, object)], [np.empty(0, int)]
        for gauge in np.flatnonzero(~shapely.is_empty(lands)):
            land = lands[gauge].intersection(_circle(north[gauge], east[gauge], reach_km))
            for part in shapely.get_parts(land):
                if part.area > 0:
                    shapes.append(_chopped(part, across))
                    nearest.append(np.full(len(shapes[-1]), gauge))
        pieces = np.concatenate(shapes)
        middles = shapely.centroid(pieces)
        centres = positions(shapely.get_y(middles), shapely.get_x(middles))
        return cls(pieces, centres, np.concatenate(nearest), positions(north, east), reach_km)

    def speakers(self, has_value: np.ndarray) -> np.ndarray:
        """By piece, the nearest gauge within reach that has a value, or else its own."""
        key = has_value.tobytes()
        if key not in self._speakers:
            speakers = self.nearest.astype(np.int32)
            able = np.flatnonzero(has_value & np.isfinite(self.gauges).all(axis=1))
            orphans = np.flatnonzero(~has_value[speakers])
            if able.size and orphans.size:
                tree = scipy.spatial.KDTree(self.gauges[able])
                distance, found = tree.query(self.centres[orphans])
                reached = distance <= self.reach_km
                speakers[orphans[reached]] = able[found[reached]]
            self._speakers[key] = speakers
        return self._speakers[key]

    def by_region(self, at_gauges: Sums, km2: sparse.csc_array) -> Sums:
        """From sums in which each gauge is a region of its own. `km2` is (region, piece)."""
        regions, arrays = km2.shape[0], {}
        for name, values in at_gauges.arrays.items():
            if name == "categories":
                counts = np.broadcast_to(values[..., :1], values.shape)
            else:
                counts = at_gauges.arrays[f"{name.rpartition('.')[0]}.area"]
            arrays[name] = np.empty((regions, *values.shape[1:]))
            for month in range(values.shape[1]):
                alike: dict[bytes, list[int]] = {}
                for column, has_value in enumerate(counts[:, month].T == 1):
                    alike.setdefault(has_value.tobytes(), []).append(column)
                for pattern, columns in alike.items():
                    speakers = self.speakers(np.frombuffer(pattern, bool))
                    arrays[name][:, month, columns] = km2 @ values[:, month, columns][speakers]
        return Sums(np.arange(regions), arrays)


def _circle(north: float, east: float, radius_km: float) -> shapely.Geometry:
    """In degrees, and also a turn of the globe away, for the far side of the date line."""
    height = np.degrees(radius_km / EARTH_RADIUS_KM)
    width = min(height / np.cos(np.radians(north)), 179)
    angles = np.linspace(0, 2 * np.pi, 96, endpoint=False)
    ring = np.column_stack([east + width * np.cos(angles), north + height * np.sin(angles)])
    return shapely.multipolygons(
        [shapely.Polygon(ring + np.array([turn, 0])) for turn in (-360, 0, 360)]
    )


def _chopped(land: shapely.Geometry, across: int) -> np.ndarray:
    west, south, east, north = land.bounds
    x, y = np.meshgrid(np.linspace(west, east, across + 1), np.linspace(south, north, across + 1))
    boxes = shapely.box(x[:-1, :-1], y[:-1, :-1], x[1:, 1:], y[1:, 1:]).ravel()
    pieces = shapely.intersection(boxes, land)
    return pieces[shapely.area(pieces) > 0]
