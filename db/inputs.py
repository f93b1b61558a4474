"""The ledger of sources and of the archived files that were read."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection

from db.tables import input_file, source

# In place of the reading options: from this batch on, the file does not count.
RETRACTED = "retracted"


@dataclass(frozen=True)
class SourceState:
    name: str
    attributes: dict[str, Any]
    problem: str | None
    checked: datetime | None


@dataclass(frozen=True)
class FileEntry:
    source: str
    step: str
    name: str
    options: str
    sha256: str
    first: date
    last: date
    batch: int


def source_states(connection: Connection) -> dict[str, SourceState]:
    return {row.name: SourceState(*row) for row in connection.execute(sa.select(source))}


def set_source(connection: Connection, name: str, **columns: Any) -> None:
    if not connection.execute(source.update().filter_by(name=name).values(columns)).rowcount:
        connection.execute(source.insert().values({"name": name, "attributes": {}} | columns))


def file_entries(connection: Connection, **where: str) -> list[FileEntry]:
    query = sa.select(input_file).filter_by(**where).order_by(input_file.c.batch, input_file.c.name)
    return [FileEntry(*row) for row in connection.execute(query)]


def files_in_force(
    connection: Connection, as_of: int | None = None, **where: str
) -> list[FileEntry]:
    """The files that count, after batch `as_of` or now, in the order in which they were read."""
    entries = [e for e in file_entries(connection, **where) if as_of is None or e.batch <= as_of]
    newest = {(entry.step, entry.name): entry for entry in entries}
    return [entry for entry in newest.values() if entry.options != RETRACTED]


def record_files(connection: Connection, entries: Sequence[FileEntry]) -> None:
    connection.execute(input_file.insert(), [asdict(entry) for entry in entries])
