"""Filling a tile from the database, with what tiles share kept in memory."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from sqlalchemy import Connection

from db.places import Kind
from db.queries.places import Place, list_places, places_by_key, read_bounds, read_shapes
from db.queries.values import REGIONS, Catalogue, read_column
from dryline.flags import flag_names
from dryline.writers.spelling import significant
from service.api.cache import Memory
from service.api.tiles.drawing import MARGIN, draw_overview, draw_shapes
from service.api.tiles.frame import Frame, to_world
from service.api.tiles.mvt import Properties

# With more cells than this in a tile, they are about 8 pixels wide or less, and are merged.
MOST_CELLS = 4000
# As in the bulletin: where a region's coverage moved by more, lost data would pass for relief.
_COMPARABLE_PERCENT = 5


@dataclass(frozen=True)
class Theme:
    """What a tile shows: a field in a month, or its change since an earlier month."""

    catalogue: Catalogue
    field: str
    sources: tuple[str, ...]
    month: date
    # Read by the same calibration, so that a recalibration does not look like a change.
    since: date | None
    is_at_all_gauges: bool = True
    # Of values that change with no new run.
    version: str = ""

    @property
    def key(self) -> Hashable:
        return self.catalogue.run.id, self.field, self.month, self.since, self.version

    def read(
        self, connection: Connection, owner: str, keys: np.ndarray, field: str | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        column = partial(read_column, connection, self.catalogue, owner, field or self.field)
        values, flags = column(self.month, keys)
        if self.since is None:
            return values, flags
        earlier, earlier_flags = column(self.since, keys)
        change = values - earlier
        if owner == REGIONS:
            uncovered = partial(read_column, connection, self.catalogue, owner, "share_not_covered")
            shift = uncovered(self.month, keys)[0] - uncovered(self.since, keys)[0]
            if (field or self.field) != "share_not_covered":
                change[np.abs(shift) > _COMPARABLE_PERCENT] = np.nan
        return change, flags | earlier_flags


class _Shapes(NamedTuple):
    places: list[Place]
    shapes: np.ndarray
    edges: np.ndarray


class TileMaker:
    def __init__(self) -> None:
        self._geometry = Memory(8)
        self._columns = Memory(24)
        self._tiles = Memory(256)

    def make(self, connection: Connection, run: int, theme: Theme, frame: Frame) -> bytes:
        """`run` is the newest. Places change only with a run."""
        draw = partial(self._draw, connection, run, theme, frame)
        return self._tiles.get((run, theme.key, theme.sources, frame), draw)

    def _draw(self, connection: Connection, run: int, theme: Theme, frame: Frame) -> bytes:
        return b"".join(
            [
                self._cells(connection, run, theme, frame),
                self._places(connection, run, theme, frame, "gauge"),
                self._places(connection, run, theme, frame, "region"),
            ]
        )

    def _cells(self, connection: Connection, run: int, theme: Theme, frame: Frame) -> bytes:
        # Grids would hide each other, so a tile has the first one.
        issued = theme.catalogue.run
        for source in theme.sources:
            grid = partial(_grid, connection, source, issued.id)
            keys, edges = self._geometry.get((run, source, issued.calibration), grid)
            if len(keys):
                break
        else:
            return b""
        rows, turns = frame.select(edges, 0)
        if len(rows) > MOST_CELLS:
            whole = partial(_coarse_column, connection, theme, source, keys)
            values = self._columns.get((run, source, theme.key), whole)
            shifted = edges[rows] + np.outer(turns, [1, 0, 1, 0])
            return draw_overview("cells", frame, shifted, values[rows])
        distinct, repeats = np.unique(keys[rows], return_inverse=True)
        cells = places_by_key(connection, distinct.tolist())
        shapes = shapely.transform(read_shapes(connection, cells), to_world)
        properties = _properties(connection, theme, source, cells)
        return draw_shapes("cells", frame, shapes[repeats], turns, [properties[i] for i in repeats])

    def _places(
        self, connection: Connection, run: int, theme: Theme, frame: Frame, kind: Kind
    ) -> bytes:
        # Editions with the same regions share their outlines.
        issued = theme.catalogue.run
        layout = issued.calibration, issued.regions
        known = self._geometry.get(
            (run, kind, layout), partial(_shapes, connection, kind, issued.id)
        )
        rows, turns = frame.select(known.edges, MARGIN)
        owners = theme.sources if kind == "gauge" else [REGIONS]
        properties: dict[int, Properties] = {}
        for owner in owners:
            own = [row for row in np.unique(rows) if (known.places[row].source or REGIONS) == owner]
            found = _properties(connection, theme, owner, [known.places[row] for row in own])
            properties.update(zip(own, found, strict=True))
        if kind == "gauge" and not theme.is_at_all_gauges:
            # Missing for no reason, it was never stored: the field does not apply there.
            properties = {
                at: own
                for at, own in properties.items()
                if own["value"] is not None or own["flags"]
            }
        shown = np.isin(rows, list(properties))
        rows, turns = rows[shown], turns[shown]
        own_properties = [properties[row] for row in rows]
        return draw_shapes(f"{kind}s", frame, known.shapes[rows], turns, own_properties)


def _grid(connection: Connection, source: str, run: int) -> tuple[np.ndarray, np.ndarray]:
    keys, bounds = read_bounds(connection, source, run)
    # Neighbours must agree on their common edge exactly, or rounding opens a gap between them.
    bounds = bounds.round(7)
    return keys, np.hstack([to_world(bounds[:, [0, 3]]), to_world(bounds[:, [2, 1]])])


def _shapes(connection: Connection, kind: Kind, run: int) -> _Shapes:
    places, _ = list_places(connection, [kind], run=run)
    shapes = shapely.transform(read_shapes(connection, places, run), to_world)
    return _Shapes(places, shapes, shapely.bounds(shapes).reshape(-1, 4))


def _coarse_column(
    connection: Connection, theme: Theme, source: str, keys: np.ndarray
) -> np.ndarray:
    """Values rounded to what colours can tell apart, so that neighbours merge."""
    values = theme.read(connection, source, keys)[0].astype(float)
    field = theme.catalogue.owners[source].get(theme.field)
    decimals = {"index": 1, "probability": 2}.get(field.kind if field else "")
    return values.round(decimals) if decimals else significant(values, 2)


def _properties(
    connection: Connection, theme: Theme, owner: str, places: Sequence[Place]
) -> list[Properties]:
    def numbers(values: np.ndarray) -> list[float | None]:
        return [value if math.isfinite(value) else None for value in significant(values).tolist()]

    keys = np.array([place.key for place in places], dtype=int)
    values, flags = theme.read(connection, owner, keys)
    dsci = theme.read(connection, owner, keys, "dsci")[0]
    return [
        {
            "id": place.id,
            "name": None if place.kind == "cell" else place.name,
            "value": value,
            "dsci": severity,
            "flags": " ".join(flag_names(bits)) if bits else None,
        }
        for place, value, severity, bits in zip(
            places, numbers(values), numbers(dsci), flags.tolist(), strict=True
        )
    ]
