"""Alerts, stored as chains of messages that are never changed."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy import Connection

from db.tables import alert_message
from dryline.core.periods import parse_month
from dryline.core.records import Alert


def recent_messages(
    connection: Connection, since: date, *, also: Collection[str] = (), **where: int | str
) -> list[Alert]:
    """Oldest first, all messages of the alerts that are open, lasted until `since` or are named."""
    table = alert_message.c
    lasting = table.active | (table.end >= since) | (table.month >= since) | table.alert.in_(also)
    recent = sa.select(table.alert).filter_by(**where).where(table.latest, lasting)
    query = sa.select(table.document).where(table.alert.in_(recent)).order_by(table.number)
    return [Alert.model_validate(document) for document in connection.scalars(query)]


class Standing(NamedTuple):
    place: int
    product: str
    last: Alert
    lapses: datetime | None
    backfill: bool


def standing_alerts(
    connection: Connection, *, lapsed_in: date | None = None, **where: int | str
) -> list[Standing]:
    """Each alert whose last message has it in force, or lapsed after the month `lapsed_in`."""
    table = alert_message.c
    wanted = (
        table.active | ((table.month == lapsed_in) & _is_for("no_data"))
        if lapsed_in
        else table.active
    )
    query = sa.select(*table["place", "product", "document", "lapses", "backfill"]).filter_by(
        **where
    )
    rows = connection.execute(query.where(table.latest, wanted).order_by(table.number))
    return [
        Standing(key, product, Alert.model_validate(document), *rest)
        for key, product, document, *rest in rows
    ]


def newest_message(connection: Connection, alert: str) -> Standing:
    columns = alert_message.c["place", "product", "document", "lapses", "backfill"]
    query = sa.select(*columns).filter_by(alert=alert, latest=True)
    key, product, document, *rest = connection.execute(query).one()
    return Standing(key, product, Alert.model_validate(document), *rest)


def withdrawn_since(connection: Connection, time: datetime) -> list[Alert]:
    """The daily sites' alerts that corrected data have cancelled since then."""
    table = alert_message.c
    query = sa.select(table.document).where(table.latest, table.sent >= time, _is_for("corrected"))
    found = map(Alert.model_validate, connection.scalars(query))
    return [alert for alert in found if alert.place_kind == "station"]


def _is_for(reason: str) -> sa.ColumnElement[bool]:
    return alert_message.c.document["reason"].as_string() == reason


def set_lapses(connection: Connection, times: Mapping[str, datetime]) -> None:
    """By id, when alerts in force will lapse."""
    table = alert_message.c
    update = alert_message.update().where(table.alert == sa.bindparam("which"), table.latest)
    if times:
        connection.execute(update, [{"which": id_, "lapses": time} for id_, time in times.items()])


def add_messages(
    connection: Connection, place: int, product: str, messages: Sequence[Alert], *, backfill: bool
) -> None:
    store_messages(connection, [NewMessage(place, product, one, backfill) for one in messages])


class NewMessage(NamedTuple):
    place: int
    product: str
    message: Alert
    backfill: bool


def store_messages(connection: Connection, new: Sequence[NewMessage]) -> None:
    """Of any places, each alert's oldest first."""
    if not new:
        return
    newest = {one.message.id: one.message.message_id for one in new}
    table = alert_message.c
    outdated = alert_message.update().where(table.alert.in_(newest), table.latest)
    connection.execute(outdated.values(latest=False))
    copied = {"hazard", "basis", "level", "active", "start", "end", "sent"}
    rows = [
        message.model_dump(include=copied)
        | {"id": message.message_id, "alert": message.id, "month": parse_month(message.month)}
        | {"place": place, "product": product, "backfill": backfill, "lapses": message.expires}
        | {"latest": newest[message.id] == message.message_id}
        | {"document": message.model_dump(mode="json")}
        for place, product, message, backfill in new
    ]
    connection.execute(alert_message.insert(), rows)


def take_back_messages(connection: Connection, messages: Sequence[Alert]) -> None:
    """Undo `add_messages` within its transaction."""
    table = alert_message.c
    for message in messages:
        connection.execute(alert_message.delete().where(table.id == message.message_id))
    for alert in {message.id for message in messages}:
        last = sa.select(sa.func.max(table.number)).where(table.alert == alert)
        update = alert_message.update().where(table.number == connection.scalar(last))
        connection.execute(update.values(latest=True))
