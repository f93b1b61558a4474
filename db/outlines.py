"""Regions as earlier runs had them, so that an edition keeps its outlines."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import shapely
import sqlalchemy as sa
from sqlalchemy import Connection

from db.tables import former_region, place


class Outline(NamedTuple):
    name: str
    monitored: bool
    # WKB.
    geometry: bytes | None


@contextmanager
def keeping_outlines(connection: Connection, run: int) -> Iterator[None]:
    """Each region that is added, changed or dropped inside stays as it was for runs up to `run`."""
    query = sa.select(*place.c["key", *Outline._fields]).where(place.c.kind == "region")
    before = {key: Outline(*row) for key, *row in connection.execute(query)}
    yield
    for key, *row in connection.execute(query).all():
        now = Outline(*row)
        then = before.get(key, now._replace(monitored=False, geometry=None))
        if then != now:
            columns = then._asdict() | {"geometry": shapely.from_wkb(then.geometry)}
            connection.execute(former_region.insert(), columns | {"place": key, "run": run})


def former_outlines(connection: Connection, run: int | None) -> dict[int, Outline]:
    """By key, the regions that `run` had otherwise than they are now."""
    if run is None:
        return {}
    query = sa.select(*former_region.c["place", *Outline._fields]).where(former_region.c.run >= run)
    rows = connection.execute(query.order_by(former_region.c.run.desc()))
    return {key: Outline(*row) for key, *row in rows}
