"""The outlook's seasonal forecasts, archived and recorded like any other input."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path

from db.database import Connection
from db.inputs import RETRACTED, FileEntry, file_entries, files_in_force, record_files
from db.observations import Stream, new_batch
from dryline.errors import SourceError
from dryline.sources.archive import ArchivedFile, archived
from dryline.sources.collecting import collect
from dryline.sources.options import FilesSource
from flows.inputs.ingest import name_of, store_what_can_be
from flows.monitor import Monitor

# No source can have a dot in its name. A file's `first` and `last` are the outlooks it drives.
ENSEMBLE = Stream("outlook.ensemble", "monthly")


def fetch_ensemble(monitor: Monitor, *, skip_cds: bool = False) -> str | None:
    """Archive and record the forecasts that are new. A failure is returned, and stops nothing."""
    config, today = monitor.config, monitor.now.date()
    if not (config.outlook and config.outlook.ensemble):
        return None
    from dryline.monitor.products.outlook.adapter import OutlookProduct

    product, path = OutlookProduct(config.outlook, config.reference), config.outlook.ensemble.path
    problems = [None if skip_cds else product.fetch(config.area, today)]
    try:
        collected = collect(
            ENSEMBLE.source,
            FilesSource(kind="files", paths=[path / "*" if path.is_dir() else path]),
            archive=config.folder / "archive",
            area=None,
            variables=set(),
            step=ENSEMBLE.step,
            first=today,
            through=today,
        )
    except SourceError as error:
        return str(error)
    problems += [collected.problem, *collected.refused]
    with monitor.database.transaction() as connection:
        known = {entry.name: entry for entry in files_in_force(connection, source=ENSEMBLE.source)}
        for file in collected.retracted:
            if entry := known.get(name_of(monitor, file)):
                batch = new_batch(connection, ENSEMBLE.source, monitor.now)
                record_files(connection, [replace(entry, options=RETRACTED, batch=batch)])

    def store(files: Sequence[ArchivedFile]) -> None:
        with monitor.database.transaction() as connection:
            for file in files:
                name, months = name_of(monitor, file), product.months_driven(file.path)
                batch = new_batch(connection, ENSEMBLE.source, monitor.now)
                where = ENSEMBLE.source, ENSEMBLE.step, name
                record_files(connection, [FileEntry(*where, "", file.sha256, *months, batch)])

    new = [file for file in collected.files if name_of(monitor, file) not in known]
    problems += store_what_can_be(config.folder / "archive" / ENSEMBLE.source, new, store)
    return "\n".join(filter(None, problems)) or None


def ensemble_entries(connection: Connection) -> list[FileEntry]:
    return file_entries(connection, source=ENSEMBLE.source)


def forecast_files(connection: Connection, folder: Path, as_of: int, since: date) -> list[Path]:
    """In order of arrival, the files that drive outlooks from `since` on, as known at `as_of`."""
    entries = files_in_force(connection, as_of, source=ENSEMBLE.source)
    places = [folder / entry.name for entry in entries if entry.last >= since]
    return [place if place.exists() else _unpacked(place).path for place in places]


@cache  # a packed file's copy lasts as long as its object
def _unpacked(place: Path) -> ArchivedFile:
    return archived([place])[0] or ArchivedFile(place, "")
