"""Shapes for bulletins and CAP messages, also of places that have left the monitor since."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

import numpy as np
import shapely
import sqlalchemy as sa
from sqlalchemy import Connection

from db import tables
from db.places import Kind
from db.queries.places import Box, Place
from db.tables import place
from dryline.monitor.bulletin.model import WHOLE_AREA


def find_places(
    connection: Connection, kind: Kind, ids: Sequence[str] | None = None
) -> list[Place]:
    query = sa.select(*(place.c[name] for name in Place._fields)).where(place.c.kind == kind)
    if ids is not None:
        query = query.where(place.c.id.in_(ids))
    return [Place(*row) for row in connection.execute(query.order_by(place.c.key))]


def cell_shapes(
    connection: Connection, source: str, box: Box | None
) -> tuple[np.ndarray, np.ndarray]:
    """The keys and polygons of a source's cells, or of those that meet the box."""
    query = sa.select(*place.c["key", "geometry"]).where(
        place.c.source == source, place.c.kind == "cell", place.c.geometry.is_not(None)
    )
    if box is not None:
        spans = ((place.c.west <= part.east) & (place.c.east >= part.west) for part in box.parts())
        query = query.where(place.c.south <= box.north, place.c.north >= box.south, sa.or_(*spans))
    rows = connection.execute(query.order_by(place.c.key)).all()
    keys, shapes = zip(*rows, strict=True) if rows else ((), ())
    return np.array(keys, dtype=int), shapely.from_wkb(np.array(shapes, dtype=object))


def early_forecast(
    connection: Connection, series: int, at: datetime
) -> tuple[datetime, dict[date, Any]] | None:
    """For an edition that kept no forecast: the newest issue by then, and its days from then on."""
    column = tables.early_forecast.c
    query = sa.select(*column["issued", "day", "data"]).order_by(column.issued, column.day)
    rows = connection.execute(
        query.where(column.series == series, column.issued <= at, column.day >= at.date())
    ).all()
    if not rows:
        return None
    return rows[-1].issued, {row.day: row.data for row in rows if row.issued == rows[-1].issued}


def region_layers(connection: Connection) -> list[tuple[str | None, str, str, list[str] | None]]:
    """The layer, id, name and parents of each region but the whole area."""
    query = sa.select(*place.c["layer", "id", "name", "parents"]).order_by(place.c.key)
    shown = place.c.kind == "region", place.c.monitored, place.c.id != WHOLE_AREA
    return [tuple(row) for row in connection.execute(query.where(*shown))]
