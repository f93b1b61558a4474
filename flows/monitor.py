"""An open monitor: its config and database, and the lock that lets one run write at a time."""

import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from db.database import Connection, Database
from dryline.core.text_files import read_toml
from dryline.errors import NOTHING_YET, ConfigError, DrylineError, InputError
from dryline.monitor.config.monitor import CONFIG_FILE, Config, load_config, parse_config
from flows.job_log import logged

# In a folder from the start of a restore to its end.
RESTORING = ".restoring"
# Like `map`: calls a pure function on each tuple of arguments, and yields the results in order.
Mapper = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], Iterator[Any]]
_REVIEW_SECONDS = 60
# In a folder whose SQLite file is out of date, since PostGIS has taken over.
_MOVED = ".moved-to-postgis"
# The config that the last update ran with.
_SOUND_CONFIG = ".last-sound.toml"


class BusyError(DrylineError):
    """Another run is writing to the monitor."""


@dataclass(frozen=True)
class Monitor:
    config: Config
    database: Database
    now: datetime
    # Why the config cannot be used, if the last sound one stands in for it.
    config_error: ConfigError | None = None


@contextmanager
def open_monitor(
    folder: str | Path, *, now: datetime | None = None, for_update: bool = False
) -> Iterator[Monitor]:
    """An update opens a monitor whose config is broken too, so that its warnings go on."""
    config_error = None
    try:
        config = load_config(folder)
    except ConfigError as error:
        folder = Path(folder).resolve()
        if not (for_update and (folder / _SOUND_CONFIG).is_file()):
            raise
        config, config_error = parse_config(read_toml(folder / _SOUND_CONFIG), folder), error
    database = Database(config.database_url())
    try:
        yield Monitor(config, database, now or _clock(), config_error)
    finally:
        database.close()


def keep_sound_config(monitor: Monitor) -> None:
    folder = monitor.config.folder
    if monitor.config_error is None:
        draft = folder / f"{_SOUND_CONFIG}.draft"
        shutil.copy(folder / CONFIG_FILE, draft)
        draft.replace(folder / _SOUND_CONFIG)


def require_schema(database: Database) -> None:
    if not database.has_schema():
        raise InputError(NOTHING_YET)


@contextmanager
def reading(database: Database) -> Iterator[Connection]:
    """A transaction on a current schema, or else an error that says what to run."""
    require_schema(database)
    with database.transaction() as connection:
        yield connection


@contextmanager
def writing(monitor: Monitor, kind: str) -> Iterator[None]:
    """Be the only writer, on a current schema, and log how it ends. A kill frees the locks."""
    database, folder = monitor.database, monitor.config.folder
    if (folder / RESTORING).exists():
        raise InputError(f"{folder} is only partly restored. Run `dryline restore` again.")
    # Reviewers write for a few seconds at any hour. An update must not lose its turn to them.
    patience = _REVIEW_SECONDS if monitor.config.review.required else 0
    with alone_in(folder, patience), database.writer_lock() as alone:
        if not alone:
            raise _busy(folder)
        database.migrate()
        _move_in(monitor)
        with logged(database, folder, kind, monitor.now):
            yield


def _move_in(monitor: Monitor) -> None:
    """A monitor that moves to PostGIS takes along all that was issued, held and refused."""
    database, folder = monitor.database, monitor.config.folder
    embedded = folder / "dryline.sqlite"
    if database.engine.dialect.name == "sqlite" or (folder / _MOVED).exists():
        return
    if embedded.exists():
        from db.dumps import carry_over  # loads the PostgreSQL driver

        with closing(Database(f"sqlite:///{embedded}")) as old:
            carry_over(old, database)
        (folder / _MOVED).touch()


@contextmanager
def alone_in(folder: Path, patience_seconds: float = 0) -> Iterator[None]:
    try:
        lock = FileLock(folder / ".lock").acquire(timeout=patience_seconds)
    except Timeout:
        raise _busy(folder) from None
    with lock:
        yield


def _busy(folder: Path) -> BusyError:
    return BusyError(f"Another run is at work on {folder}. Let it finish.")


def _clock() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)
