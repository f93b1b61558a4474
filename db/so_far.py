"""This month so far, which is replaced as days arrive, and the regions' early notices."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection

from db.queries.values import Catalogue, catalogue_of
from db.results import Results, write_results
from db.runs import Run
from db.series import Series, list_series, put_series
from db.tables import early_notice, place, series, so_far_result

SO_FAR = "so_far"
# The rows belong to no run, so every reader's counter reaches them.
_NO_RUN = 0


@dataclass(frozen=True)
class SoFar:
    """The months after the newest published one, as far as their days have arrived."""

    catalogue: Catalogue
    # By source, and for the regions.
    series: dict[str, Series]

    def last_days(self, owner: str | None = None) -> dict[date, date]:
        """By month, oldest first, the last day of data of one owner or of any."""
        listed = [one for name, one in self.series.items() if owner in (None, name)]
        days = [day for one in listed for day in (one.profile or {})["last_days"]]
        newest = {day.replace(day=1): day for day in sorted(map(date.fromisoformat, days))}
        published = self.catalogue.run.through or date.min
        return {month: day for month, day in newest.items() if month > published}

    def skill(self, owner: str) -> dict[str, Any] | None:
        return (self.series[owner].profile or {})["skill"] if owner in self.series else None

    def changed(self) -> datetime | None:
        times = [(one.profile or {}).get("changed") for one in self.series.values()]
        return max(map(datetime.fromisoformat, filter(None, times)), default=None)

    @property
    def version(self) -> str:
        """It changes whenever a value does."""
        return ".".join((one.profile or {})["inputs"][:8] for one in self.series.values())


def read_so_far(connection: Connection, run: Run) -> SoFar:
    listed = list_series(connection, run.calibration, "so_far")
    listed.sort(key=lambda one: (one.profile or {})["rank"])
    return SoFar(catalogue_of(run, listed), {one.owner: one for one in listed})


def replace_so_far(
    connection: Connection,
    calibration: str,
    owner: str,
    fields: list[dict[str, str]],
    profile: dict[str, Any],
    results: Results,
) -> None:
    own = put_series(
        connection, calibration, SO_FAR, "so_far", owner, fields=fields, profile=profile
    )
    connection.execute(so_far_result.delete().filter_by(series=own.id))
    rows = results.present & (results.places >= 0)[np.newaxis]
    write_results(connection, own, _NO_RUN, results, rows)


def keep_only(connection: Connection, calibration: str, owners: Sequence[str]) -> None:
    is_kept = (series.c.calibration == calibration) & series.c.owner.in_(owners)
    others = sa.select(series.c.id).where(series.c.scope == "so_far", ~is_kept)
    if gone := connection.scalars(others).all():
        connection.execute(so_far_result.delete().where(so_far_result.c.series.in_(gone)))
        connection.execute(series.delete().where(series.c.id.in_(gone)))


class Notice(NamedTuple):
    place: int
    month: date
    facts: dict[str, Any]
    made: datetime
    issued: datetime | None
    held: bool
    reviewer: str | None
    outcome: dict[str, Any] | None
    region: str
    name: str

    @property
    def is_waiting(self) -> bool:
        return not (self.issued or self.held)


def list_notices(
    connection: Connection, *, since: date = date.min, only_issued: bool = True
) -> list[Notice]:
    """The newest month first."""
    query = sa.select(early_notice, place.c.id, place.c.name).join_from(early_notice, place)
    query = query.where(early_notice.c.month >= since)
    if only_issued:
        query = query.where(early_notice.c.issued.is_not(None))
    rows = connection.execute(query.order_by(early_notice.c.month.desc(), place.c.id))
    return [Notice(*row) for row in rows]


def waiting_notices(connection: Connection) -> list[Notice]:
    return [one for one in list_notices(connection, only_issued=False) if one.is_waiting]


def add_notice(
    connection: Connection, key: int, month: date, facts: dict[str, Any], now: datetime
) -> None:
    row = {"place": key, "month": month, "facts": facts, "made": now, "held": False}
    connection.execute(early_notice.insert(), row)


def change_notice(connection: Connection, notice: Notice, **columns: Any) -> Notice:
    update = early_notice.update().filter_by(place=notice.place, month=notice.month)
    connection.execute(update.values(columns))
    return notice._replace(**columns)


def drop_notice(connection: Connection, notice: Notice) -> None:
    connection.execute(early_notice.delete().filter_by(place=notice.place, month=notice.month))
