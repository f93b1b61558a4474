"""Alerts, stored as chains of messages that are never changed."""

from collections.abc import Collection, Sequence
from datetime import date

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


def open_alerts(connection: Connection) -> list[tuple[int, str, Alert]]:
    """The place, product and last message of each alert that is in force."""
    table = alert_message.c
    query = sa.select(table.place, table.product, table.document).order_by(table.number)
    rows = connection.execute(query.where(table.latest, table.active))
    return [(row.place, row.product, Alert.model_validate(row.document)) for row in rows]


def add_messages(
    connection: Connection, place: int, product: str, messages: Sequence[Alert], *, backfill: bool
) -> None:
    if not messages:
        return
    newest = {message.id: message.message_id for message in messages}
    outdated = alert_message.update().where(alert_message.c.alert.in_(newest))
    connection.execute(outdated.values(latest=False))
    copied = {"hazard", "basis", "level", "active", "start", "end", "sent"}
    rows = [
        message.model_dump(include=copied)
        | {"id": message.message_id, "alert": message.id, "month": parse_month(message.month)}
        | {"place": place, "product": product, "backfill": backfill}
        | {"latest": newest[message.id] == message.message_id}
        | {"document": message.model_dump(mode="json")}
        for message in messages
    ]
    connection.execute(alert_message.insert(), rows)
