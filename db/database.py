"""Opening a monitor's database, and keeping its schema current."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection, Engine

from dryline.errors import DrylineError

__all__ = ["SCHEMA_VERSION", "Connection", "Database", "DatabaseError", "upgrade"]

# The newest migration. Stated here so that the web process need not load Alembic.
SCHEMA_VERSION = "0010"
_WRITER_LOCK = 0x4452594C
# SQLite would keep its log at the size of the largest transaction while any reader is open.
_KEPT_LOG_BYTES = 64 * 2**20


class DatabaseError(DrylineError):
    """The database cannot be reached or used as it is."""


class Database:
    def __init__(self, url: str, *, read_only: bool = False) -> None:
        self.engine = _engine(url, read_only)
        self.name = self.engine.url.set(query={}).render_as_string(hide_password=True)

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """Everything inside is stored together or not at all, and reads see one moment."""
        with self._explained(), self.engine.begin() as connection:
            yield connection

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        """For long reading between writes. `rollback` lets go of the moment that it sees."""
        with self._explained(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sa.exc.DBAPIError as error:
            if isinstance(error, sa.exc.IntegrityError | sa.exc.DataError):
                raise
            cause = str(error.orig).splitlines()[0]
            raise DatabaseError(f"The database {self.name} failed: {cause}") from error

    def schema_version(self) -> str | None:
        url = self.engine.url
        if url.get_backend_name() == "sqlite" and not Path(str(url.database)).exists():
            return None
        with self.transaction() as connection:
            if not sa.inspect(connection).has_table("alembic_version"):
                return None
            return connection.scalar(sa.text("SELECT version_num FROM alembic_version"))

    def has_schema(self) -> bool:
        """False if nothing was ever stored. The schema of another version is an error."""
        version = self.schema_version()
        if version is not None and version != SCHEMA_VERSION:
            cure = "Run `dryline migrate`" if version < SCHEMA_VERSION else "Upgrade Dryline"
            raise DatabaseError(f"{self.name} is of another Dryline version. {cure}.")
        return version is not None

    def migrate(self) -> None:
        """Create or upgrade the schema, in one transaction."""
        version = self.schema_version()
        if version == SCHEMA_VERSION:
            return
        if version is not None and version > SCHEMA_VERSION:
            raise DatabaseError(f"{self.name} was written by a newer Dryline. Upgrade Dryline.")
        with self.transaction() as connection:
            upgrade(connection)

    @contextmanager
    def writer_lock(self) -> Iterator[bool]:
        """Whether we are the only writer among machines that share a PostGIS database."""
        if self.engine.dialect.name != "postgresql":
            yield True
            return
        with self._explained():
            connection = self.engine.connect()
        with connection.execution_options(isolation_level="AUTOCOMMIT"):
            try:
                yield bool(connection.scalar(sa.func.pg_try_advisory_lock(_WRITER_LOCK).select()))
            finally:
                connection.invalidate()  # closing the session frees the lock

    def close(self) -> None:
        self.engine.dispose()


def upgrade(connection: Connection, version: str = "head") -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
    command.upgrade(config, version)


def _engine(text: str, read_only: bool) -> Engine:
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        url = sa.make_url("unknown://")
    if url.get_backend_name() in ("postgresql", "postgres"):
        return sa.create_engine(
            url.set(drivername="postgresql+psycopg"),
            pool_pre_ping=True,
            isolation_level="REPEATABLE READ",
            execution_options={"postgresql_readonly": read_only},
            connect_args={"connect_timeout": 10},
        )
    if url.get_backend_name() != "sqlite":
        raise DatabaseError("The database URL must begin with postgresql:// or sqlite:///.")
    engine = sa.create_engine(url, connect_args={"timeout": 60, "isolation_level": None})

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, record: Any) -> None:
        connection.execute("PRAGMA query_only = ON" if read_only else "PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute(f"PRAGMA journal_size_limit = {_KEPT_LOG_BYTES}")

    @sa.event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # Python's driver would leave reads and schema changes outside the transaction.
        connection.exec_driver_sql("BEGIN")

    return engine
