"""Cells, gauges, regions and stations, and the regions' outlines as earlier runs had them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely
import sqlalchemy as sa
from sqlalchemy import Connection

from db.tables import former_region, place

Kind = Literal["cell", "gauge", "region", "station"]
_KEYS_PER_WRITE = 10_000


@dataclass(frozen=True)
class NewPlace:
    id: str
    name: str
    geometry: shapely.Geometry | None
    latitude: float | None = None
    longitude: float | None = None
    layer: str | None = None
    parents: Sequence[str] = ()


@dataclass(frozen=True)
class SourceSites:
    """A source's sites by position. The ids are the source's own, without its name."""

    keys: np.ndarray
    ids: list[str]
    names: list[str]
    latitudes: np.ndarray
    longitudes: np.ndarray


_GRIDS: WeakKeyDictionary[sa.Engine, dict[str, tuple[Any, SourceSites]]] = WeakKeyDictionary()


def site_id(source: str, own_id: str) -> str:
    """The id by which the API knows a cell or gauge."""
    return f"{source}:{own_id}"


def source_sites(connection: Connection, source: str) -> SourceSites:
    """A grid's cells are only ever added to, so they are read again only if the last one is new."""
    query = sa.select(*place.c["kind", "key", "id", "position"]).where(place.c.source == source)
    last = connection.execute(query.order_by(place.c.position.desc()).limit(1)).first()
    if last is None or last.kind != "cell":
        return _read_sites(connection, source)
    grids = _GRIDS.setdefault(connection.engine, {})
    if source not in grids or grids[source][0] != last:
        grids[source] = last, _read_sites(connection, source)
    return grids[source][1]


def _read_sites(connection: Connection, source: str) -> SourceSites:
    query = sa.select(*place.c["key", "id", "name", "latitude", "longitude"])
    rows = connection.execute(
        query.where(place.c.source == source).order_by(place.c.position)
    ).all()
    keys, ids, names, latitudes, longitudes = zip(*rows, strict=True) if rows else [()] * 5
    return SourceSites(
        np.array(keys, dtype=int),
        [name[len(source) + 1 :] for name in ids],
        list(names),
        np.array(latitudes, dtype=float),
        np.array(longitudes, dtype=float),
    )


def source_shapes(connection: Connection, source: str) -> np.ndarray:
    query = sa.select(place.c.geometry).where(place.c.source == source).order_by(place.c.position)
    return shapely.from_wkb(connection.scalars(query).all())


def add_sites(connection: Connection, source: str, kind: Kind, sites: Sequence[NewPlace]) -> None:
    """Give new sites the next positions of their source."""
    known = connection.execute(sa.select(sa.func.count()).where(place.c.source == source)).one()[0]
    rows = [
        _columns(site)
        | {"id": site_id(source, site.id), "kind": kind, "monitored": False}
        | {"source": source, "position": position}
        for position, site in enumerate(sites, start=known)
    ]
    connection.execute(place.insert(), rows)


def correct_sites(connection: Connection, sites: Mapping[int, NewPlace]) -> None:
    """Give the sites with these keys a new name or position."""
    for key, site in sites.items():
        connection.execute(place.update().where(place.c.key == key), _columns(site))


def monitor_sites(connection: Connection, keys: np.ndarray) -> None:
    """Make exactly these cells and gauges part of the published monitor."""
    listed = sa.func.aggregate_strings(sa.cast(place.c.key, sa.Text), ",")
    text = connection.scalar(
        sa.select(listed).where(place.c.source.is_not(None), place.c.monitored)
    )
    had = np.fromstring(text or "", int, sep=",")
    for monitored, changed in (True, np.setdiff1d(keys, had)), (False, np.setdiff1d(had, keys)):
        for start in range(0, len(changed), _KEYS_PER_WRITE):
            these = place.c.key.in_(changed[start : start + _KEYS_PER_WRITE].tolist())
            connection.execute(place.update().where(these).values(monitored=monitored))


def set_places(connection: Connection, kind: Kind, places: Sequence[NewPlace]) -> dict[str, int]:
    """Make these the monitor's regions or stations, and give their keys. None is ever deleted."""
    connection.execute(place.update().where(place.c.kind == kind).values(monitored=False))
    keys = keys_by_id(connection, kind)
    rows = {
        new.id: _columns(new)
        | {"monitored": True, "layer": new.layer, "parents": list(new.parents) or None}
        for new in places
    }
    if known := [row | {"which": keys[id_]} for id_, row in rows.items() if id_ in keys]:
        connection.execute(place.update().where(place.c.key == sa.bindparam("which")), known)
    if added := [row | {"kind": kind, "id": id_} for id_, row in rows.items() if id_ not in keys]:
        connection.execute(place.insert(), added)
    return keys_by_id(connection, kind)


def keys_by_id(connection: Connection, kind: Kind) -> dict[str, int]:
    query = sa.select(*place.c["id", "key"]).where(place.c.kind == kind)
    return {row.id: row.key for row in connection.execute(query)}


def _columns(new: NewPlace) -> dict[str, Any]:
    bounds = new.geometry.bounds if new.geometry is not None else (None,) * 4
    latitude, longitude = new.latitude, new.longitude
    if latitude is None and new.geometry is not None:
        longitude, latitude = new.geometry.representative_point().coords[0][:2]
    return dict(zip(("west", "south", "east", "north"), bounds, strict=True)) | {
        "name": new.name,
        "geometry": new.geometry,
        "latitude": latitude,
        "longitude": longitude,
    }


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
