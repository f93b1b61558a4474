"""Issued bulletins. An edition is never changed."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date

import sqlalchemy as sa
from sqlalchemy import Connection

from db.tables import edition


@dataclass(frozen=True)
class Edition:
    month: date
    revision: int
    run: int
    preliminary: bool
    document: bytes


def get_edition(
    connection: Connection,
    month: date | None = None,
    revision: int | None = None,
    *,
    run: int | None = None,
) -> Edition | None:
    """An edition; by default the newest month and its newest revision, as of `run`."""
    query = sa.select(edition).order_by(edition.c.month.desc(), edition.c.revision.desc()).limit(1)
    if month is not None:
        query = query.where(edition.c.month == month)
    if revision is not None:
        query = query.where(edition.c.revision == revision)
    if run is not None:
        query = query.where(edition.c.run <= run)
    row = connection.execute(query).first()
    return Edition(*row) if row else None


def first_new_month(connection: Connection, run: int) -> date | None:
    """The earliest month that a run published for the first time."""
    return connection.scalar(sa.select(sa.func.min(edition.c.month)).filter_by(run=run, revision=1))


def latest_revisions(connection: Connection) -> dict[date, int]:
    """Every published month, oldest first, with its newest revision."""
    query = sa.select(edition.c.month, sa.func.max(edition.c.revision)).group_by(edition.c.month)
    return dict(connection.execute(query.order_by("month")).all())


def add_editions(connection: Connection, editions: Sequence[Edition]) -> None:
    if editions:
        connection.execute(edition.insert(), [asdict(new) for new in editions])


def rewrite_edition(connection: Connection, month: date, revision: int, document: bytes) -> None:
    """Only within the transaction that added it, and so before anybody has read it."""
    update = edition.update().filter_by(month=month, revision=revision)
    connection.execute(update.values(document=document))
