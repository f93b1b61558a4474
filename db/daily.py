"""Daily results, forecasts and events. They make no edition, so they are kept current in place."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection, Table

from db.tables import daily_digest, daily_result, event, forecast
from db.tables import series as series_table
from dryline.core.records import Event

if TYPE_CHECKING:
    import pandas as pd

# What a failed query raises inside its transaction, which then explains it.
QueryError = sa.exc.SQLAlchemyError
Days = Mapping[date, dict[str, float | None]]


def by_day(frame: "pd.DataFrame") -> Days:
    frame = frame.dropna(how="all")
    numbers = frame.to_numpy(float).round(6)
    rows = [[n if math.isfinite(n) else None for n in row] for row in numbers.tolist()]
    names = list(frame.columns)
    days = frame.index.date
    return {day: dict(zip(names, row, strict=True)) for day, row in zip(days, rows, strict=True)}


def set_days(connection: Connection, series: int, days: Days) -> None:
    _set(connection, daily_result, {"series": series}, "day", "data", days)


def set_record(connection: Connection, series: int, frame: "pd.DataFrame") -> None:
    """As `set_days` for a whole record in order, but only years that have changed are read."""
    numbers, names = frame.to_numpy(float).round(6), repr(list(frame.columns)).encode()
    days = frame.index.to_numpy("M8[D]")
    years, starts = np.unique(frame.index.year, return_index=True)
    ends = [*starts[1:], len(days)][: len(starts)]
    digests = {
        int(year): hashlib.sha256(names + days[a:b].tobytes() + numbers[a:b].tobytes()).hexdigest()
        for year, a, b in zip(years, starts, ends, strict=True)
    }
    owner = {"series": series}
    query = sa.select(*daily_digest.c["year", "digest"]).filter_by(**owner)
    stored: dict[int, str] = dict(connection.execute(query).all())
    changed = [year for year in stored | digests if stored.get(year) != digests.get(year)]
    if not stored:
        set_days(connection, series, by_day(frame))
    elif changed:
        first = date(min(changed), 1, 1)
        later = by_day(frame[days >= np.datetime64(first)])
        _set(connection, daily_result, owner, "day", "data", later, daily_result.c.day >= first)
    _set(connection, daily_digest, owner, "year", "digest", digests)


def last_stored_day(connection: Connection) -> date | None:
    return connection.scalar(sa.select(sa.func.max(daily_result.c.day)))


def set_forecast(
    connection: Connection, series: int, issued: datetime, days: Days, today: date = date.min
) -> None:
    """What it said of the days before `today` stays: hindsight must not improve its score."""
    owner = {"series": series, "issued": issued}
    past = sa.select(*forecast.c["day", "data"]).filter_by(**owner).where(forecast.c.day < today)
    _set(
        connection, forecast, owner, "day", "data", {**days, **dict(connection.execute(past).all())}
    )


def kept_forecasts(
    connection: Connection, product: str, station: str, since: date = date.min
) -> Sequence[Any]:
    """Rows of `issued`, `day` and `data` of a station's model, the first calibration's last."""
    query = sa.select(*forecast.c["issued", "day", "data"]).join(series_table)
    query = query.filter_by(product=product, scope="station", owner=station)
    query = query.where(forecast.c.day >= since).order_by(forecast.c.series.desc())
    return connection.execute(query).all()


def forget_forecast(connection: Connection, station: str, issued: datetime) -> None:
    own = sa.select(series_table.c.id).filter_by(scope="station", owner=station)
    connection.execute(forecast.delete().filter_by(issued=issued).where(forecast.c.series.in_(own)))


def settled_through(connection: Connection, product: str, station: str) -> date:
    """The last day that a release without safety nets judged at this station, if any did."""
    owner = {"product": product, "scope": "station", "owner": station}
    for profile in connection.scalars(sa.select(series_table.c.profile).filter_by(**owner)):
        if profile and "settled_through" in profile:
            return date.fromisoformat(profile["settled_through"])
    query = sa.select(sa.func.max(daily_result.c.day)).join(series_table).filter_by(**owner)
    return connection.scalar(query) or date.min


def set_events(connection: Connection, series: int, place: int, events: Sequence[Event]) -> None:
    documents = {found.start: found.model_dump(mode="json") for found in events}
    _set(connection, event, {"series": series, "place": place}, "start", "document", documents)


def event_values(connection: Connection, **owner: str) -> Sequence[dict[str, float | None]]:
    """The `values` of each stored event of the series with these columns."""
    query = sa.select(event.c.document["values"]).join_from(event, series_table)
    return connection.scalars(query.filter_by(**owner)).all()


def replace_events(
    connection: Connection, series: int, by_place: Mapping[int, tuple[date, Sequence[Event]]]
) -> None:
    """For each place, a day and all the events that start on or after it."""
    column = event.c
    stale = event.delete().where(
        column.series == series,
        column.place == sa.bindparam("at"),
        column.start >= sa.bindparam("since"),
    )
    connection.execute(stale, [{"at": at, "since": since} for at, (since, _) in by_place.items()])
    rows = [
        {"series": series, "place": at, "start": one.start, "document": one.model_dump(mode="json")}
        for at, (_, events) in by_place.items()
        for one in events
    ]
    if rows:
        connection.execute(event.insert(), rows)


def _set(
    connection: Connection,
    table: Table,
    owner: dict[str, Any],
    key: str,
    column: str,
    wanted: Mapping[Any, Any],
    *within: sa.ColumnElement[bool],
) -> None:
    query = sa.select(*table.c[key, column]).filter_by(**owner).where(*within)
    stored: dict[Any, Any] = dict(connection.execute(query).all())
    if stale := [{"stale": day} for day in stored if stored[day] != wanted.get(day)]:
        delete = table.delete().filter_by(**owner).where(table.c[key] == sa.bindparam("stale"))
        connection.execute(delete, stale)
    if fresh := [day for day in wanted if wanted[day] != stored.get(day)]:
        connection.execute(
            table.insert(), [owner | {key: day, column: wanted[day]} for day in fresh]
        )
