"""Daily results, forecasts and events. They make no edition, so they are kept current in place."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection, Table

from db.tables import daily_result, event, forecast
from dryline.core.records import Event

Days = Mapping[date, dict[str, float | None]]


def set_days(connection: Connection, series: int, days: Days) -> None:
    _set(connection, daily_result, {"series": series}, "day", "data", days)


def last_stored_day(connection: Connection) -> date | None:
    return connection.scalar(sa.select(sa.func.max(daily_result.c.day)))


def set_forecast(connection: Connection, series: int, issued: datetime, days: Days) -> None:
    _set(connection, forecast, {"series": series, "issued": issued}, "day", "data", days)


def set_events(connection: Connection, series: int, place: int, events: Sequence[Event]) -> None:
    documents = {found.start: found.model_dump(mode="json") for found in events}
    _set(connection, event, {"series": series, "place": place}, "start", "document", documents)


def _set(
    connection: Connection,
    table: Table,
    owner: dict[str, Any],
    key: str,
    column: str,
    wanted: Mapping[date, Any],
) -> None:
    query = sa.select(*table.c[key, column]).filter_by(**owner)
    stored: dict[date, Any] = dict(connection.execute(query).all())
    if stale := [{"stale": day} for day in stored if stored[day] != wanted.get(day)]:
        delete = table.delete().filter_by(**owner).where(table.c[key] == sa.bindparam("stale"))
        connection.execute(delete, stale)
    if fresh := [day for day in wanted if wanted[day] != stored.get(day)]:
        connection.execute(
            table.insert(), [owner | {key: day, column: wanted[day]} for day in fresh]
        )
