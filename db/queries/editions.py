"""Which editions there are, without their documents."""

from datetime import date
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy import Connection

from db.tables import edition, run


class Issue(NamedTuple):
    month: date
    revision: int
    run: int
    preliminary: bool
    calibration: str


def _select() -> sa.Select:
    columns = edition.c["month", "revision", "run", "preliminary"]
    return sa.select(*columns, run.c.calibration).join_from(edition, run)


def list_issues(
    connection: Connection, first: date = date.min, last: date = date.max
) -> list[Issue]:
    """Every revision of the months from `first` to `last`, oldest first."""
    query = _select().where(edition.c.month.between(first, last))
    rows = connection.execute(query.order_by(edition.c.month, edition.c.revision))
    return [Issue(*row) for row in rows]


def newest_issues(
    connection: Connection, first: date = date.min, last: date = date.max
) -> dict[date, Issue]:
    """The newest revision of each month, oldest month first."""
    return {issue.month: issue for issue in list_issues(connection, first, last)}


def get_issue(
    connection: Connection, first: date = date.min, last: date = date.max
) -> Issue | None:
    """The newest revision of the newest month from `first` to `last`."""
    query = _select().where(edition.c.month.between(first, last))
    newest = query.order_by(edition.c.month.desc(), edition.c.revision.desc()).limit(1)
    row = connection.execute(newest).first()
    return Issue(*row) if row else None
