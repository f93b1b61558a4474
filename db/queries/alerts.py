"""Alerts as they stand, and the messages that led there."""

from dataclasses import dataclass
from datetime import UTC, date, datetime

import numpy as np
import shapely
import sqlalchemy as sa
from sqlalchemy import ColumnElement, Connection

from db.queries.paging import count, paged
from db.queries.places import SITES, Box, meets
from db.tables import alert_message, place
from dryline.core.records import Alert

_message = alert_message.c


def _now() -> datetime:
    return datetime.now(UTC)


def in_force() -> ColumnElement[bool]:
    """Its message has it in force, and it has not lapsed or expired since. That takes no update."""
    return _message.active & (_message.lapses.is_(None) | (_message.lapses > _now()))


def _as_it_stands(document: object, is_in_force: bool) -> Alert:
    alert = Alert.model_validate(document).as_of(_now())
    if is_in_force or not alert.active:
        return alert
    return alert.model_copy(
        update={"active": False, "reason": "expired" if alert.expires else "no_data"}
    )


@dataclass(frozen=True)
class AlertFilter:
    active: bool | None = None
    hazard: str | None = None
    basis: str | None = None
    place_id: str | None = None
    # This level or a higher one: now if the alert is in force, else at any time of its life.
    level: int | None = None
    # Its life overlaps these days.
    first: date = date.min
    last: date = date.max
    box: Box | None = None
    # It lasted until then, or there has been news of it since.
    since: datetime | None = None


def list_alerts(
    connection: Connection, wanted: AlertFilter, part: slice | None = None
) -> tuple[list[Alert], int]:
    """A page of alerts, those in force first and then the newest, and how many there are."""
    query = sa.select(_message.document, in_force()).select_from(alert_message.join(place))
    query = query.where(_message.latest, *_conditions(connection, wanted))
    order = in_force().desc(), _message.start.desc(), _message.number.desc()
    page = connection.execute(paged(query.order_by(*order), part))
    return [_as_it_stands(*row) for row in page], count(connection, query)


def current_alert(connection: Connection, alert_id: str) -> Alert | None:
    """An alert as it stands now."""
    query = sa.select(_message.document, in_force()).where(
        _message.alert == alert_id, _message.latest
    )
    row = connection.execute(query).first()
    return _as_it_stands(*row) if row else None


def _conditions(connection: Connection, wanted: AlertFilter) -> list[ColumnElement[bool]]:
    equal = [
        (_message.hazard, wanted.hazard),
        (_message.basis, wanted.basis),
        (place.c.id, wanted.place_id),
    ]
    conditions = [column == value for column, value in equal if value is not None]
    if wanted.active is not None:
        conditions.append(in_force() if wanted.active else ~in_force())
    if wanted.level is not None:
        life = alert_message.alias().c
        reached = sa.select(life.alert).where(life.level >= wanted.level)
        at_level = _message.level >= wanted.level
        conditions.append(at_level | (~in_force() & _message.alert.in_(reached)))
    if wanted.first > date.min:
        # A cancelled alert may have no end; it lasted into the month that cancelled it.
        cancelled_later = _message.end.is_(None) & (_message.month >= wanted.first.replace(day=1))
        conditions.append(in_force() | (_message.end >= wanted.first) | cancelled_later)
    if wanted.last < date.max:
        conditions.append(_message.start <= wanted.last)
    if wanted.since is not None:
        news = ~_message.backfill & (_message.sent >= wanted.since)
        unlapsed = _message.active & (_message.lapses >= wanted.since)
        conditions.append(news | unlapsed | (_message.end >= wanted.since.date()))
    if wanted.box is not None:
        conditions.append(meets(connection, wanted.box))
    return conditions


def list_messages(connection: Connection, alert_id: str) -> list[Alert]:
    """Oldest first, each as it was sent."""
    query = sa.select(_message.document).where(_message.alert == alert_id).order_by(_message.number)
    return [Alert.model_validate(document) for document in connection.scalars(query)]


def levels_in_force(connection: Connection) -> dict[int, int]:
    """The highest level of each place, by key, that has an alert in force."""
    query = sa.select(_message.place, sa.func.max(_message.level)).group_by(_message.place)
    rows = connection.execute(query.where(_message.latest, in_force()))
    return dict(rows.all())


def alert_shapes(connection: Connection, alerts: list[Alert]) -> list[bytes | None]:
    """The stored geometry of each alert's place, also where that is no longer monitored."""
    query = sa.select(*place.c["kind", "id", "geometry"]).where(
        place.c.kind.in_(["region", "station", *SITES]),
        place.c.id.in_({alert.place_id for alert in alerts}),
    )
    shapes = {
        ("site" if row.kind in SITES else row.kind, row.id): row.geometry
        for row in connection.execute(query)
    }
    return [shapes[alert.place_kind, alert.place_id] for alert in alerts]


def alert_outlines(connection: Connection, alerts: list[Alert]) -> np.ndarray:
    """Those shapes simplified to 1/500 of their size, since hundreds of alerts repeat each."""
    shapes = alert_shapes(connection, alerts)
    outlines = {stored: _simplified(stored) for stored in set(shapes)}
    return np.array([outlines[stored] for stored in shapes], dtype=object)


def _simplified(stored: bytes | None) -> shapely.Geometry | None:
    if stored is None:
        return None
    shape = shapely.from_wkb(stored)
    west, south, east, north = shape.bounds
    # The height of a region on the date line tells its size; its width does not.
    size = north - south if east - west > 180 else max(east - west, north - south)
    return shape.simplify(size / 500)


def chain_up_to(connection: Connection, message_id: str) -> list[Alert]:
    """A message, after all the earlier ones of its alert. Empty if there is no such message."""
    query = sa.select(_message.alert, _message.number).where(_message.id == message_id)
    found = connection.execute(query).first()
    if found is None:
        return []
    chain = sa.select(_message.document).where(
        _message.alert == found.alert, _message.number <= found.number
    )
    return list(map(Alert.model_validate, connection.scalars(chain.order_by(_message.number))))


def feed_messages(connection: Connection, news: int) -> list[Alert]:
    """Newest first: the last so many messages that were news, and that of each alert in force."""
    recent = sa.select(_message.number).where(~_message.backfill)
    recent = recent.order_by(_message.number.desc()).limit(news)
    wanted = _message.number.in_(recent) | (_message.latest & in_force())
    query = sa.select(_message.document).where(wanted).order_by(_message.number.desc())
    return list(map(Alert.model_validate, connection.scalars(query)))


def lapsed_alerts(connection: Connection) -> list[Alert]:
    """At the places that are still monitored, the newest first."""
    message = alert_message.c
    was_told = message.document["reason"].as_string().in_(["no_data", "too_little_data"])
    query = (
        sa.select(message.alert)
        .join_from(alert_message, place)
        .where(message.latest, message.basis == "observed", place.c.monitored)
        .where(~in_force(), message.active | was_told)
        .order_by(message.start.desc(), message.number.desc())
    )
    found = (current_alert(connection, id_) for id_ in connection.scalars(query).all())
    return [alert for alert in found if alert]
