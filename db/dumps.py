"""A database as files, and back. It takes no client programs and no superuser.

SQLite is one file. PostGIS is one file for each table, in COPY's text format, gzipped.
"""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from psycopg import Error, sql
from sqlalchemy import RowMapping, Table

from db.database import Connection, Database, DatabaseError, upgrade
from db.tables import batch, metadata, result, so_far_result

_SQLITE_FILE = "database.sqlite"
_CHUNK_BYTES = 1 << 20
_ROWS_PER_WRITE = 1000


def engine_of(database: Database) -> str:
    return database.engine.dialect.name


def sqlite_file(database: Database) -> Path | None:
    is_file = engine_of(database) == "sqlite"
    return Path(str(database.engine.url.database)).resolve() if is_file else None


def dump(database: Database, folder: Path) -> dict[str, list[str]]:
    """Write one moment of the database. Gives each table's columns, in the order for loading."""
    folder.mkdir()
    tables = {table.name: list(table.c.keys()) for table in metadata.sorted_tables}
    if file := sqlite_file(database):
        _copy_sqlite(file, folder / _SQLITE_FILE)
        return tables
    try:
        with database.transaction() as connection:
            cursor = _cursor(connection)
            for name, columns in tables.items():
                with (
                    gzip.open(folder / f"{name}.tsv.gz", "wb", compresslevel=3) as target,
                    cursor.copy(_copy(name, columns, "TO STDOUT")) as rows,
                ):
                    for row in rows:
                        target.write(row)
    except Error as error:
        raise _failed(database, error) from error
    return tables


def load(database: Database, folder: Path, schema: str, tables: dict[str, list[str]]) -> None:
    """Fill an empty database, whole or not at all, with the schema that the dump had."""
    if file := sqlite_file(database):
        database.close()
        _copy_sqlite(folder / _SQLITE_FILE, file)
        return
    try:
        with database.transaction() as connection:
            upgrade(connection, schema)
            cursor = _cursor(connection)
            for name, columns in tables.items():
                with (
                    gzip.open(folder / f"{name}.tsv.gz") as source,
                    cursor.copy(_copy(name, columns, "FROM STDIN")) as rows,
                ):
                    while chunk := source.read(_CHUNK_BYTES):
                        rows.write(chunk)
                _continue_numbering(cursor, name, columns)
                cursor.execute(sql.SQL("ANALYZE {}").format(sql.Identifier(name)))
    except Error as error:
        raise _failed(database, error) from error


def carry_over(old: Database, new: Database) -> None:
    """Copy a SQLite database whole into a PostGIS one, if only the first has results."""
    with new.transaction() as target:
        if _has_data(target):
            return
        old.migrate()
        with old.transaction() as source:
            if not _has_data(source):
                return
            for table in reversed(metadata.sorted_tables):
                target.execute(table.delete())
            for table in metadata.sorted_tables:
                for rows in source.execute(table.select()).mappings().partitions(_ROWS_PER_WRITE):
                    target.execute(table.insert(), [_for_postgis(table, row) for row in rows])
                _continue_numbering(_cursor(target), table.name, list(table.c.keys()))
        target.exec_driver_sql("ANALYZE")


def _has_data(connection: Connection) -> bool:
    return connection.execute(batch.select().limit(1)).first() is not None


def _for_postgis(table: Table, row: RowMapping) -> dict[str, Any]:
    values = dict(row)
    if table in (result, so_far_result):
        values["data"] = np.frombuffer(values["data"], "<f4").tolist()
    if values.get("geometry"):
        values["geometry"] = shapely.from_wkb(values["geometry"])
    return values


def _cursor(connection: Connection) -> Any:
    cursor = connection.connection.cursor()
    # A server's own settings must not round numbers or respell dates.
    cursor.execute("SET LOCAL extra_float_digits = 3; SET LOCAL DateStyle = ISO")
    return cursor


def _copy(table: str, columns: list[str], direction: str) -> sql.Composed:
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    return sql.SQL(f"COPY {{}} ({{}}) {direction}").format(sql.Identifier(table), names)


def _continue_numbering(cursor: Any, table: str, columns: list[str]) -> None:
    for column in columns:
        found = cursor.execute("SELECT pg_get_serial_sequence(%s, %s)", [table, column])
        if sequence := found.fetchone()[0]:
            query = sql.SQL("SELECT setval(%s, max({})) FROM {}")
            cursor.execute(query.format(sql.Identifier(column), sql.Identifier(table)), [sequence])


def _copy_sqlite(source: Path, target: Path) -> None:
    try:
        with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
            old.backup(new)
    except sqlite3.Error as error:
        raise DatabaseError(f"Cannot copy {source} to {target}: {error}.") from error


def _failed(database: Database, error: Error) -> DatabaseError:
    return DatabaseError(f"The database {database.name} failed: {str(error).splitlines()[0]}")
