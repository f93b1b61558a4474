"""A monitor's folder and database as of one moment, and their restoration.

dryline-<time>/backup.json   the `Manifest`
dryline-<time>/monitor/      the monitor's folder
dryline-<time>/database/     see `db.dumps`
"""

import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from pathlib import Path

from pydantic import ValidationError

import dryline
from db import dumps
from db.database import SCHEMA_VERSION, Database
from db.jobs import last_job
from dryline.core.records import Record
from dryline.core.text_files import read_toml
from dryline.errors import InputError
from dryline.monitor.config.monitor import CONFIG_FILE, parse_config
from dryline.sources.archive import fingerprint, sha256_of, write_json
from flows.monitor import RESTORING, Monitor, alone_in, require_schema, writing

FORMAT = 1
_MANIFEST = "backup.json"
_SQLITE_ENDINGS = ("", "-wal", "-shm", "-journal")
_NAME = re.compile(r"dryline-\d{8}T\d{6}Z")
# Prefect's log, locks and secrets. None of them is part of a monitor's record.
_LEFT_OUT = re.compile(
    r"\.prefect|\.draft|\.cache|\.last-ending|\.+at-rest.*|\.+restoring.*|\.told-.*|(\..+)?\.lock|.*\.env|lost\+found"
)


class Manifest(Record):
    format: int = FORMAT
    monitor: str
    made: datetime
    code_version: str
    engine: str
    schema_version: str
    tables: dict[str, list[str]]
    # SHA-256 by path.
    files: dict[str, str]


def back_up(monitor: Monitor, shelf: Path, *, keep: int | None = None) -> Path:
    """Make a new backup in `shelf`. It gets its name, and older ones go, only once it is whole."""
    config, database, shelf = monitor.config, monitor.database, shelf.resolve()
    if shelf.is_relative_to(config.folder):
        raise InputError(f"{shelf} is inside the monitor, and would be lost with it. Name another.")
    require_schema(database)
    target = shelf / f"dryline-{monitor.now:%Y%m%dT%H%M%SZ}"
    draft = shelf / f".draft-{fingerprint([config.name, config.folder])}"
    with writing(monitor, "backup"):
        if target.exists():
            raise InputError(f"{target} exists already. Try again in a second.")
        shutil.rmtree(draft, ignore_errors=True)  # left by a kill
        draft.mkdir(0o750, parents=True)  # it holds addresses and drafts
        try:
            _copy_files(config.folder, draft / "monitor", dumps.sqlite_file(database))
            tables = dumps.dump(database, draft / "database")
            manifest = Manifest(
                monitor=config.name,
                made=monitor.now,
                code_version=dryline.code_version(),
                engine=dumps.engine_of(database),
                schema_version=SCHEMA_VERSION,
                tables=tables,
                files={name: sha256_of(draft / name) for name in _files_in(draft)},
            )
            (draft / _MANIFEST).write_text(manifest.model_dump_json(indent=1), encoding="utf-8")
            for name in [*manifest.files, _MANIFEST]:
                with (draft / name).open("rb") as file:
                    os.fsync(file.fileno())
            draft.rename(target)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    if keep:
        older = [path for path in _backups_of(config.name, shelf) if path != target]
        for path in older[: max(0, len(older) - (keep - 1))]:
            shutil.rmtree(path)
    return target


def restore(backup: Path, folder: Path) -> Manifest:
    """Into an empty folder and database. A dryline.toml that is there already is kept.

    However it is stopped, it can be run again: a note in the folder lists what it has put there.
    """
    manifest, folder = _read_manifest(backup), folder.resolve()
    note = folder / RESTORING
    left = set(json.loads(note.read_bytes())["names"]) if note.exists() else set()
    there = {path.name for path in folder.glob("*") if not _LEFT_OUT.fullmatch(path.name)} - left
    if there - {CONFIG_FILE}:
        raise InputError(f"{folder} is not empty. Name a new folder with `dryline --monitor DIR`.")
    _check_files(backup, manifest)
    settings = (folder if there else backup / "monitor") / CONFIG_FILE
    url = parse_config(read_toml(settings), folder).database_url()
    folder.mkdir(parents=True, exist_ok=True)
    with alone_in(folder), closing(Database(url)) as database:
        _remove(folder, left)
        is_loaded = note.exists() and _holds_this_backup(database, manifest)
        if not is_loaded:
            _check_empty(database, manifest)
        new = {path.name for path in (backup / "monitor").iterdir()} - there
        if (file := dumps.sqlite_file(database)) and file.parent == folder:
            new |= {file.name + ending for ending in _SQLITE_ENDINGS}
        write_json(note, {"format": FORMAT, "names": sorted(new)})
        try:
            _copy_files(backup / "monitor", folder, None)
            if not is_loaded:
                dumps.load(database, backup / "database", manifest.schema_version, manifest.tables)
        except BaseException:
            database.close()
            _remove(folder, new)
            if not _holds_this_backup(database, manifest):
                _remove(folder, {RESTORING, ".lock"})
            raise
        database.migrate()
        note.unlink()
    return manifest


def _remove(folder: Path, names: set[str]) -> None:
    for path in (path for path in folder.iterdir() if path.name in names):
        shutil.rmtree(path) if path.is_dir() else path.unlink()


def _holds_this_backup(database: Database, manifest: Manifest) -> bool:
    """A load is all or nothing, and the last job in a backup is the one that made it."""
    if database.schema_version() is None:
        return False
    with database.transaction() as connection:
        job = last_job(connection, "backup")
    return bool(job and job.started == manifest.made and not job.finished)


def _copy_files(source: Path, target: Path, database: Path | None) -> None:
    """Links are followed, since an archive may lie on another disk. Nothing is overwritten."""
    endings = _SQLITE_ENDINGS if database else ()
    live = {Path(f"{database}{ending}") for ending in endings}
    target.mkdir(parents=True, exist_ok=True)
    for path in source.iterdir():
        if _LEFT_OUT.fullmatch(path.name) or path.resolve() in live:
            continue
        if path.is_dir():
            _copy_files(path, target / path.name, database)
        elif path.is_file() and not (target / path.name).exists():
            shutil.copy2(path, target / path.name)


def _files_in(folder: Path) -> list[str]:
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def _backups_of(monitor: str, shelf: Path) -> Iterator[Path]:
    """Oldest first. Those of other monitors, and anything else, are not ours to remove."""
    for path in sorted(shelf.iterdir()):
        try:
            if _NAME.fullmatch(path.name) and _read_manifest(path).monitor == monitor:
                yield path
        except InputError:
            continue


def _read_manifest(backup: Path) -> Manifest:
    path = backup / _MANIFEST
    if not path.is_file():
        inside = sorted(found.parent for found in backup.glob(f"dryline-*/{_MANIFEST}"))
        cure = f"The newest in it is {inside[-1]}." if inside else "`dryline backup` makes one."
        raise InputError(f"{backup} is no backup: it has no {_MANIFEST}. {cure}")
    try:
        manifest = Manifest.model_validate_json(path.read_bytes())
    except ValidationError:
        raise InputError(f"{path} is damaged, or of a newer Dryline. Use another backup.") from None
    if manifest.format > FORMAT or manifest.schema_version > SCHEMA_VERSION:
        raise InputError(f"{backup} was made by a newer Dryline. Upgrade Dryline.")
    return manifest


def _check_files(backup: Path, manifest: Manifest) -> None:
    for name, sha256 in manifest.files.items():
        if not (backup / name).is_file() or sha256_of(backup / name) != sha256:
            raise InputError(f"{backup / name} is missing or damaged. Use another backup.")


def _check_empty(database: Database, manifest: Manifest) -> None:
    cure = "Name an empty one in DRYLINE_DATABASE_URL."
    if dumps.engine_of(database) != manifest.engine:
        raise InputError(f"The backup is of a {manifest.engine} database, and needs one. {cure}")
    if database.schema_version() is not None:
        raise InputError(f"{database.name} is in use, and is never overwritten. {cure}")
