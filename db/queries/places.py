"""Finding the places of the published monitor."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
import sqlalchemy as sa
from sqlalchemy import ColumnElement, Connection

from db.places import Kind, Outline, former_outlines
from db.queries.paging import count, paged
from db.runs import get_run, latest_run
from db.tables import event, place, result, series

SITES: tuple[Kind, ...] = ("cell", "gauge")
GAUGE_REACH_KM = 50
# No cell is larger, so a search need not look further from a point.
_LARGEST_CELL_DEGREES = 6
_EARTH_RADIUS_KM = 6371
_KEYS_PER_QUERY = 4_000


class Place(NamedTuple):
    key: int
    kind: Kind
    id: str
    name: str
    source: str | None
    latitude: float | None
    longitude: float | None


class Box(NamedTuple):
    """Degrees. With west beyond east, it crosses the date line."""

    west: float
    south: float
    east: float
    north: float

    def parts(self) -> list["Box"]:
        """Plain boxes that also meet the cells that reach beyond ±180°."""
        east = self.east if self.east >= self.west else self.east + 360
        turned = (self._replace(west=self.west + by, east=east + by) for by in (0, -360, 360))
        reach = 180 + _LARGEST_CELL_DEGREES
        return [box for box in turned if box.west <= reach and box.east >= -reach]


def _monitored(connection: Connection, run: int | None) -> ColumnElement[bool]:
    """The condition that a place is monitored. With `run`, cells and gauges are those that it had.

    They change only with the calibration, and each has a result in every month.
    """
    if run is None:
        return place.c.monitored
    then, now = get_run(connection, run), latest_run(connection)
    if now is None or then.calibration == now.calibration:
        return place.c.monitored
    own = sa.select(series.c.id).filter_by(calibration=then.calibration, scope="site")
    had = sa.select(result.c.place).where(
        result.c.series.in_(own), result.c.month == then.through, result.c.run <= run
    )
    return sa.case((place.c.kind.in_(SITES), place.c.key.in_(had)), else_=place.c.monitored)


def _select(kinds: Sequence[Kind], *where: ColumnElement[bool]) -> sa.Select:
    columns = (place.c[name] for name in Place._fields)
    return sa.select(*columns).where(place.c.kind.in_(kinds), *where)


def get_place(
    connection: Connection, kinds: Sequence[Kind], place_id: str, run: int | None = None
) -> Place | None:
    """A place that is monitored now, or that `run` had."""
    is_known = place.c.monitored | _monitored(connection, run)
    query = _select(kinds, place.c.id == place_id).add_columns(is_known.label("monitored"))
    former = former_outlines(connection, run) if "region" in kinds else {}
    for row in connection.execute(query).all():
        if row.monitored or (row.key in former and former[row.key].monitored):
            return _named(Place(*row[:-1]), former)
    return None


def kind_of(connection: Connection, source: str) -> Kind | None:
    """Whether a source's sites are cells or gauges."""
    return connection.scalar(sa.select(place.c.kind).where(place.c.source == source).limit(1))


def list_places(
    connection: Connection,
    kinds: Sequence[Kind],
    *,
    source: str | None = None,
    box: Box | None = None,
    part: slice | None = None,
    unplaced: bool = False,
    run: int | None = None,
) -> tuple[list[Place], int]:
    """A page of places in a fixed order, and how many there are on all pages.

    With `unplaced`, gauges that have no position match any box, as OGC API Features demands.
    With `run`, regions, cells and gauges are as that run had them.
    """
    former = former_outlines(connection, run) if "region" in kinds else {}
    wanted = [_monitored(connection, run), place.c.kind.in_(kinds)]
    if source is not None:
        wanted.append(place.c.source == source)
    if box is not None:
        inside = meets(connection, box)
        wanted.append(inside | place.c.south.is_(None) if unplaced else inside)
    shown = sa.and_(*wanted)
    if former:
        had = [
            key
            for key, then in former.items()
            if then.monitored and (box is None or _touches(then.geometry, box))
        ]
        shown = (shown & place.c.key.not_in(former)) | place.c.key.in_(had)
    query = sa.select(*(place.c[name] for name in Place._fields)).where(shown)
    rows = connection.execute(paged(query.order_by(place.c.key), part))
    places = [_named(Place(*row), former) for row in rows]
    if part is None or 0 < len(places) < part.stop - part.start:
        return places, len(places) + (part.start if part else 0)
    return places, count(connection, query)


def meets(connection: Connection, box: Box) -> ColumnElement[bool]:
    """The condition that a place touches the box: a region by its outline, others by bounds."""
    near = sa.or_(
        *(
            sa.and_(place.c.south <= north, place.c.north >= south)
            & sa.and_(place.c.west <= east, place.c.east >= west)
            for west, south, east, north in box.parts()
        )
    )
    regions = sa.select(*place.c["key", "geometry"]).where(place.c.kind == "region", near)
    missed = [key for key, outline in connection.execute(regions) if not _touches(outline, box)]
    return near & place.c.key.not_in(missed)


def _touches(outline: bytes | None, box: Box) -> bool:
    # An envelope, unlike a polygon, is still valid when the box is a line or a point.
    frames = [shapely.multipoints([part[:2], part[2:]]) for part in box.parts()]
    frames = shapely.convex_hull(shapely.envelope(frames))
    return bool(shapely.intersects(shapely.from_wkb(outline), frames).any())


def _named(found: Place, former: dict[int, Outline]) -> Place:
    return found._replace(name=former[found.key].name) if found.key in former else found


def read_shapes(
    connection: Connection, places: Sequence[Place], run: int | None = None
) -> np.ndarray:
    """Each place's geometry, or None. With `run`, regions are as that run had them."""
    stored: dict[int, bytes | None] = {}
    for start in range(0, len(places), _KEYS_PER_QUERY):
        keys = [found.key for found in places[start : start + _KEYS_PER_QUERY]]
        query = sa.select(*place.c["key", "geometry"]).where(place.c.key.in_(keys))
        stored.update((key, shape) for key, shape in connection.execute(query))
    stored |= {key: then.geometry for key, then in former_outlines(connection, run).items()}
    return shapely.from_wkb(np.array([stored[found.key] for found in places], dtype=object))


def site_at(
    connection: Connection,
    latitude: float,
    longitude: float,
    sources: Sequence[str],
    run: int | None = None,
) -> Place | None:
    """The cell that holds the point, or the nearest gauge in reach. Earlier sources win."""
    monitored = _monitored(connection, run)
    found = _cells_at(connection, latitude, longitude, monitored)
    if not any(cell.source in sources[:1] for cell in found):
        found += _gauges_near(connection, latitude, longitude, monitored)
    return next((site for source in sources for site in found if site.source == source), None)


def _cells_at(
    connection: Connection, latitude: float, longitude: float, monitored: ColumnElement[bool]
) -> list[Place]:
    found = []
    for part in Box(longitude, latitude, longitude, latitude).parts():
        query = _select(
            ["cell"],
            monitored,
            place.c.south.between(latitude - _LARGEST_CELL_DEGREES, latitude),
            place.c.west.between(part.west - _LARGEST_CELL_DEGREES, part.west),
            place.c.north >= latitude,
            place.c.east >= part.west,
        )
        rows = connection.execute(query.add_columns(place.c.geometry)).all()
        found += [
            Place(*row[:-1])
            for row in rows
            if shapely.intersects_xy(shapely.from_wkb(row.geometry), part.west, latitude)
        ]
    return sorted(found)


def _gauges_near(
    connection: Connection, latitude: float, longitude: float, monitored: ColumnElement[bool]
) -> list[Place]:
    reach = math.degrees(GAUGE_REACH_KM / _EARTH_RADIUS_KM)
    query = _select(["gauge"], monitored, place.c.south.between(latitude - reach, latitude + reach))
    by_distance = sorted(
        (_distance_km(latitude, longitude, row.latitude, row.longitude), Place(*row))
        for row in connection.execute(query)
    )
    return [gauge for distance, gauge in by_distance if distance <= GAUGE_REACH_KM]


def _distance_km(*degrees: float) -> float:
    north, east, other_north, other_east = map(math.radians, degrees)
    haversine = math.sin((north - other_north) / 2) ** 2
    haversine += math.cos(north) * math.cos(other_north) * math.sin((east - other_east) / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * math.asin(min(1, math.sqrt(haversine)))


class Group(NamedTuple):
    """The places of one kind and source."""

    kind: Kind
    source: str | None
    size: int
    box: Box | None


def list_groups(connection: Connection, run: int | None = None) -> list[Group]:
    low, high = sa.func.min, sa.func.max
    bounds = low(place.c.west), low(place.c.south), high(place.c.east), high(place.c.north)
    query = sa.select(place.c.kind, place.c.source, sa.func.count(), *bounds)
    query = query.where(_monitored(connection, run)).group_by(place.c.kind, place.c.source)
    return [
        Group(kind, source, size, None if box[0] is None else Box(*box))
        for kind, source, size, *box in connection.execute(query.order_by(low(place.c.key)))
    ]


def extent(groups: Sequence[Group]) -> Box | None:
    boxes = [group.box for group in groups if group.box]
    if not boxes:
        return None
    west, south, east, north = zip(*boxes, strict=True)
    return Box(max(min(west), -180), min(south), min(max(east), 180), max(north))


def read_bounds(connection: Connection, source: str, run: int) -> tuple[np.ndarray, np.ndarray]:
    """The keys of the source's cells that `run` had, and their (west, south, east, north)."""
    query = _select(["cell"], _monitored(connection, run), place.c.source == source)
    query = query.order_by(place.c.key)
    columns = place.c["key", "west", "south", "east", "north"]
    rows = connection.execute(query.with_only_columns(*columns))
    table = np.array([tuple(row) for row in rows], dtype=float).reshape(-1, 5)
    return table[:, 0].astype(int), table[:, 1:]


def places_by_key(connection: Connection, keys: Sequence[int]) -> list[Place]:
    query = sa.select(*(place.c[name] for name in Place._fields)).where(place.c.key.in_(keys))
    return [Place(*row) for row in connection.execute(query.order_by(place.c.key))]


def places_with_events(connection: Connection, series: int) -> list[Place]:
    with_events = place.c.key.in_(sa.select(event.c.place).where(event.c.series == series))
    query = _select(["region", *SITES], place.c.monitored, with_events).order_by(place.c.key)
    return [Place(*row) for row in connection.execute(query)]
