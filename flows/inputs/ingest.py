"""Bringing the observations in line with the archive: what is new, and what was retracted."""

import hashlib
import logging
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from db.database import DatabaseError
from db.inputs import RETRACTED, FileEntry, files_in_force, record_files
from db.observations import Stream, new_batch
from db.rereading import forget_aside, forget_steps, rereading
from dryline.core.periods import add_months, last_day
from dryline.errors import InputError, SourceError
from dryline.monitor.config.monitor import Config
from dryline.readers.limits import MAX_GAP_YEARS
from dryline.readers.repeats import Lineage, Version
from dryline.sources.archive import ArchivedFile, set_aside
from dryline.sources.copies import readable
from dryline.sources.kills import KILLED, MOST_KILLS, Attempts
from dryline.sources.options import FilesSource
from flows.inputs.store import Delivery
from flows.monitor import Monitor

Periods = dict[ArchivedFile, tuple[date, date]]
_SCREENING_LEAD_MONTHS = 3
# An older version matters only where all later ones are blank, and an hourly feed has thousands.
_VERSIONS_REREAD = 30
_AGAIN = "`dryline retract --undo FILE` tries it once more."


def ingest(
    monitor: Monitor,
    stream: Stream,
    files: Sequence[ArchivedFile],
    retracted: Sequence[ArchivedFile] = (),
) -> list[str]:
    """Store the files that are new, and give the reasons for those that were refused."""
    source = monitor.config.sources[stream.source]
    options = hashlib.sha256(source.reading().encode()).hexdigest()[:16]
    with monitor.database.transaction() as connection:
        entries = files_in_force(connection, source=stream.source, step=stream.step)
    ledger = {entry.name: entry for entry in entries}
    known: Periods = {}
    for file in files:
        entry = ledger.get(name_of(monitor, file))
        if entry and (entry.options, entry.sha256) == (options, file.sha256):
            known[file] = entry.first, entry.last

    def store(new: Sequence[ArchivedFile]) -> None:
        with readable(source) as path_of, monitor.database.transaction() as connection:
            periods = {file: path_of.period(file) for file in new}
            _check_not_stray(periods, known)
            first, last = _months_around(stream, list(periods.values()))
            chosen = files_to_read(files, known, periods, first, last)
            rejected = path_of.withdrawn(new, chosen, stream.step)
            forget_steps(connection, stream, rejected, monitor.now)
            batch = new_batch(connection, stream.source, monitor.now)
            paths = path_of.with_readings(chosen), path_of.with_readings(new)
            counting = [file for file in files if file in known or file in periods]
            lineage = lineage_of(monitor.config, stream, counting, retracted, chosen, path_of)
            if paths[0]:
                Delivery(monitor, connection, stream, batch, *paths, lineage).store(first, last)
            # A date in the future goes with the version of the file that had it.
            reach = max(_reach(files, known | periods), monitor.now.date())
            forget_aside(connection, stream, last_day(reach), monitor.now)
            where = stream.source, stream.step
            record_files(
                connection,
                [
                    FileEntry(*where, name_of(monitor, file), options, file.sha256, *period, batch)
                    for file, period in periods.items()
                ],
            )
        known.update(periods)

    new = [file for file in files if file not in known]
    refusals = store_what_can_be(monitor.config.folder / "archive" / stream.source, new, store)
    names = [name_of(monitor, file) for file in retracted]
    if withdrawn := [ledger[name] for name in names if name in ledger]:
        _withdraw(monitor, stream, withdrawn, {f: known[f] for f in files if f in known}, retracted)
    return refusals


def store_what_can_be(
    folder: Path, new: list[ArchivedFile], store: Callable[[Sequence[ArchivedFile]], None]
) -> list[str]:
    """All at once, or else one at a time, so that a bad file keeps out no good one."""
    attempts = Attempts(folder)
    names = {file: file.place.relative_to(folder).as_posix() for file in new}

    def fault_in(files: list[ArchivedFile]) -> str | None:
        try:
            with attempts.trying([names[file] for file in files]):
                store(files)
        except InputError as error:
            return str(error)
        except (DatabaseError, SourceError, OSError):
            raise  # not the file's fault
        except Exception as error:
            logging.getLogger(__name__).exception("Reading %s failed", files[-1].origin)
            return f"Dryline failed on it: {error!r}. Please report this. {_AGAIN}"
        return None

    if len(new) > 1 and not any(map(attempts.kills, names.values())) and not fault_in(new):
        return []
    refusals = []
    for file in new:
        if attempts.kills(names[file]) >= MOST_KILLS:
            fault: str | None = f"{KILLED} Split it or send it again. {_AGAIN}"
        else:
            fault = fault_in([file])
        if fault:
            reason = fault if file.path.name in fault else f"{file.path}: {fault}"
            set_aside(file, reason)
            attempts.forget([names[file]])
            refusals.append(reason.replace(str(file.path), file.origin))
    return refusals


def _check_not_stray(new: Periods, known: Periods) -> None:
    """A mistyped year in a short file would begin the record centuries early."""
    start = min((first for first, _ in known.values()), default=date.min)
    for file, (first, last) in new.items():
        if start.year - last.year > MAX_GAP_YEARS and (last - first).days < 366:
            raise InputError(
                f"{file.path}: the date {first} lies over {MAX_GAP_YEARS} years before the rest "
                "of the source. Correct its year."
            )


def lineage_of(
    config: Config,
    stream: Stream,
    counting: Sequence[ArchivedFile],
    retracted: Sequence[ArchivedFile],
    chosen: Sequence[ArchivedFile],
    path_of: Callable[[ArchivedFile], Path],
) -> Lineage | None:
    """None where no file can repeat itself over another."""
    is_files = isinstance(config.sources[stream.source], FilesSource)
    if not is_files or len({file.origin for file in chosen}) < 2:
        return None
    # With its older versions retracted, a file's rows are still as old as they were.
    oldest = {file.origin: file.place for file in reversed(counting)}
    before = [file for file in retracted if file.place < oldest.get(file.origin, file.place)]
    arrivals = sorted([*before, *counting], key=lambda file: file.place)
    numbers = {file: number for number, file in enumerate(arrivals)}
    versions = [Version(file.origin, partial(path_of, file)) for file in arrivals]
    return Lineage(versions, {path_of(file): numbers[file] for file in chosen})


def name_of(monitor: Monitor, file: ArchivedFile) -> str:
    return file.place.relative_to(monitor.config.folder).as_posix()


def _withdraw(
    monitor: Monitor,
    stream: Stream,
    entries: list[FileEntry],
    others: Periods,
    retracted: Sequence[ArchivedFile],
) -> None:
    """Read the months of retracted files again from all the other files."""
    first, last = _months_around(stream, [(entry.first, entry.last) for entry in entries])
    files = files_to_read(list(others), others, {}, first, last, versions=_VERSIONS_REREAD)
    with (
        readable(monitor.config.sources[stream.source]) as path_of,
        monitor.database.transaction() as connection,
        rereading(connection, stream, first, last, monitor.now) as batch,
    ):
        if paths := path_of.with_readings(files):
            lineage = lineage_of(monitor.config, stream, list(others), retracted, files, path_of)
            Delivery(monitor, connection, stream, batch, paths, paths, lineage).store(first, last)
        record_files(connection, [replace(e, options=RETRACTED, batch=batch) for e in entries])


def _months_around(stream: Stream, periods: list[tuple[date, date]]) -> tuple[date, date]:
    first = min(start for start, _ in periods).replace(day=1)
    if stream.step == "daily":
        # A stuck gauge or a shifted datum shows only over weeks, however the days arrive.
        first = add_months(first, -_SCREENING_LEAD_MONTHS)
    return first, last_day(max(end for _, end in periods))


def _reach(files: Sequence[ArchivedFile], periods: Periods) -> date:
    """The last day in the newest versions of the files."""
    return max({file.origin: periods[file][1] for file in files if file in periods}.values())


def _is_part_before(start: date, end: date, month: date) -> bool:
    """Last month's pentads or dekads show which of the two a month's first three files are."""
    return 2 <= (end - start).days <= 10 and 0 < (month - end).days <= 31


def files_to_read(
    files: Sequence[ArchivedFile],
    known: Periods,
    new: Periods,
    first: date,
    last: date,
    versions: int = 1,
) -> list[ArchivedFile]:
    """The new files, with the old ones that share their months: a month can span files.

    An old one is passed over once so many later `versions` cover all its days.
    """
    periods = known | new
    later: dict[str, list[tuple[date, date]]] = defaultdict(list)
    chosen = []
    for file in reversed([file for file in files if file in periods]):
        start, end = periods[file]
        if (
            file not in new
            and (start > last or end < first)
            and not _is_part_before(start, end, first)
        ):
            continue
        covering = sum(begins <= start and end <= ends for begins, ends in later[file.origin])
        if file in new or covering < versions:
            chosen.append(file)
            later[file.origin].append((start, end))
    return chosen[::-1]
