"""Pages of daily results, forecasts and events."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy import Connection

from db.queries.paging import count, paged
from db.series import Series
from db.tables import daily_result, event, forecast
from dryline.core.records import Event


class Window(NamedTuple):
    """A span of days, both ends included, and a page of what lies in it."""

    first: date = date.min
    last: date = date.max
    newest_first: bool = False
    part: slice | None = None


def read_days(connection: Connection, series: Series, window: Window) -> tuple[Sequence[Any], int]:
    """Rows of `day` and `data`, and how many there are on all pages."""
    column = daily_result.c
    query = sa.select(column.day, column.data).where(
        column.series == series.id, column.day.between(window.first, window.last)
    )
    return _page(connection, query, [column.day], window)


def read_forecasts(
    connection: Connection, series: Series, window: Window, *, issued: datetime | None
) -> tuple[Sequence[Any], int]:
    """Rows of `issued`, `day` and `data`, of one issue or of all."""
    column = forecast.c
    query = sa.select(column.issued, column.day, column.data).where(
        column.series == series.id, column.day.between(window.first, window.last)
    )
    if issued is not None:
        query = query.where(column.issued == issued)
    return _page(connection, query, [column.issued, column.day], window)


def newest_issue(connection: Connection, series: Series) -> datetime | None:
    query = sa.select(sa.func.max(forecast.c.issued)).where(forecast.c.series == series.id)
    return connection.scalar(query)


def read_events(
    connection: Connection, series: Series, place: int, window: Window
) -> tuple[list[Event], int]:
    """The events that overlap the window's days."""
    column = event.c
    query = sa.select(column.document).where(
        column.series == series.id,
        column.place == place,
        column.start <= window.last,
        column.document["end"].as_string() >= window.first.isoformat(),
    )
    rows, total = _page(connection, query, [column.start], window)
    return [Event.model_validate(row.document) for row in rows], total


def _page(
    connection: Connection, query: sa.Select, order: list[sa.Column], window: Window
) -> tuple[Sequence[Any], int]:
    total = count(connection, query)
    query = query.order_by(*(column.desc() if window.newest_first else column for column in order))
    return connection.execute(paged(query, window.part)).all(), total
