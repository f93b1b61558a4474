"""The ledger of sources and of the archived files that were read."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection

from db.tables import input_file, source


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


def record_files(connection: Connection, entries: Sequence[FileEntry]) -> None:
    connection.execute(input_file.insert(), [asdict(entry) for entry in entries])
