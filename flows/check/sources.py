"""Whether each source delivers what the products ask of it."""

import os
import re
import tempfile
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from db.observations import Stream
from dryline.core.wording import count
from dryline.errors import DrylineWarning, InputError
from dryline.monitor.config.monitor import Config
from dryline.monitor.config.monthly import products_by_source
from dryline.readers.assembly import Assembly
from dryline.readers.fields import DERIVED, FoundVariable, Request, some
from dryline.readers.opening import open_fields
from dryline.sources.cds.probe import probe_cds
from dryline.sources.collecting import collect
from dryline.sources.files import find_files
from dryline.sources.options import CdsSource, FilesSource
from dryline.stats.monthly import MINIMUM_YEARS
from flows.check.outcome import Outcome
from flows.inputs.fetch import Need

_SECONDS_FOR_FILES = 15
_TRIAL_DAYS, _TRIAL_MINUTES = 45, 0.1
_MOST_FAULTS = 5
# By source, the ids that its trial met, and whether those are all that it has.
SeenSites = dict[str, tuple[list[str], bool]]


def check_source(
    config: Config, name: str, streams: dict[Stream, Need], today: date, seen: SeenSites
) -> Iterator[Outcome]:
    source, subject = config.sources[name], f"Source {name}"
    if isinstance(source, FilesSource):
        yield from _check_files(config, name, source, streams, seen)
    elif isinstance(source, CdsSource):
        for stream, need in streams.items():
            probe = probe_cds(
                source,
                area=config.area,
                variables=need.variables,
                step=stream.step,
                first=need.first,
                through=today,
                archive=config.folder / "archive" / name,
            )
            yield from (Outcome(subject, "fault", text) for text in probe.faults)
            yield from (Outcome(subject, "ok", text) for text in probe.notes)
    else:
        yield from _check_address(config, name, streams, today, seen)


def _check_address(
    config: Config, name: str, streams: dict[Stream, Need], today: date, seen: SeenSites
) -> Iterator[Outcome]:
    """Fetch the last few weeks into a folder that is thrown away."""
    first, subject = today - timedelta(_TRIAL_DAYS), f"Source {name}"
    source = config.sources[name]
    source = source.model_copy(update={"start": first, "deadline_minutes": _TRIAL_MINUTES})
    stream, need = next(iter(streams.items()))
    with tempfile.TemporaryDirectory(prefix="dryline-") as folder, ExitStack() as stack:
        collected = collect(
            name,
            source,
            archive=Path(folder),
            area=config.area,
            variables=need.variables,
            step=stream.step,
            first=first,
            through=today,
        )
        if collected.problem:
            yield Outcome(subject, "fault", collected.problem)
        elif not collected.files:
            yield Outcome(
                subject, "note", f"It answers, with no data of the last {_TRIAL_DAYS} days."
            )
        else:
            request = Request(source.read, keep_impossible=True, quiet=True)
            try:
                fields = open_fields([file.path for file in collected.files], request, stack)
            except InputError as error:
                raise InputError(re.sub(rf"{re.escape(folder)}\S*/", "", str(error))) from None
            yield from _check_fields(config, name, streams, fields, seen, complete=True)


def _check_files(
    config: Config, name: str, source: FilesSource, streams: dict[Stream, Need], seen: SeenSites
) -> Iterator[Outcome]:
    subject, archive = f"Source {name}", config.folder / "archive"
    has_archive = (archive / name / "000001").exists()
    files = []
    for pattern in source.paths:
        files += (found := find_files(pattern, outside=archive))
        if not found and not pattern.is_dir() and not (has_archive and "*" in str(pattern)):
            yield Outcome(subject, "fault", f"There is no file at {pattern}. Correct `paths`.")
    if not files and all(path.is_dir() for path in source.paths):
        where = some(source.paths, 3, width=300)
        if has_archive:
            yield Outcome(subject, "ok", f"Nothing new is waiting in {where}.")
        else:
            yield Outcome(subject, "fault", f"{where} holds no files. Put the record there.")
    fields, faults, stop, tried = [], 0, time.monotonic() + _SECONDS_FOR_FILES, 0
    with ExitStack() as stack, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DrylineWarning)
        sound = []
        for file in reversed(files):
            if time.monotonic() > stop:
                break
            tried += 1
            try:
                if not os.access(file, os.R_OK):
                    raise InputError(f"{file} may not be read. Give Dryline's user the right.")
                fields += _opened(file, source, stack)
                sound.append(file)
            except InputError as error:
                if (faults := faults + 1) <= _MOST_FAULTS:
                    yield Outcome(subject, "fault", str(error))
        if any(field.lone is not None or field.unsure for field in fields):
            fields = open_fields(sound, Request(source.read, keep_impossible=True), stack)
        if fields:
            complete = tried == len(files) and not has_archive
            yield from _check_fields(config, name, streams, fields, seen, complete=complete)
    if faults > _MOST_FAULTS:
        yield Outcome(subject, "fault", f"{faults - _MOST_FAULTS} more files cannot be read.")
    if tried < len(files):
        yield Outcome(
            subject, "note", f"Only the newest {tried:,} of {len(files):,} files were tried."
        )
    remarks = [str(each.message) for each in caught if issubclass(each.category, DrylineWarning)]
    yield from (Outcome(subject, "note", text) for text in list(dict.fromkeys(remarks))[:3])


def _opened(file: Path, source: FilesSource, stack: ExitStack) -> list[FoundVariable]:
    return open_fields(file, Request(source.read, keep_impossible=True, quiet=True), stack)


def _check_fields(
    config: Config,
    name: str,
    streams: dict[Stream, Need],
    fields: list[FoundVariable],
    seen: SeenSites,
    *,
    complete: bool,
) -> Iterator[Outcome]:
    """`complete`: the fields show every variable and site that the source has."""
    subject, source = f"Source {name}", config.sources[name]
    held = {field.variable for field in fields}
    held |= {key for key, parts in DERIVED.items() if parts.keys() <= held}
    # Building it refuses files of other grids, and months where days are needed.
    for stream in streams:
        sites = Assembly(fields, stream.step, Request(source.read)).sites
    seen[name] = sites.ids.tolist(), complete
    days = np.array([field.clock.real_days(field.ticks) for field in fields]).astype("M8[D]")
    first, last = days.min().item(), days.max().item()
    faults = []
    for user, choices in _wanted(config, name):
        if complete and held.isdisjoint(choices):
            faults.append(
                f"{user} needs {' or '.join(choices)}, and the source has {some(sorted(held))}. "
                f"Name the column in [sources.{name}.read] columns."
            )
    for product, site in config.stations():
        for feed in site.feeds().values():
            if complete and feed.source == name and feed.site not in (None, "*", *sites.ids):
                faults.append(
                    f"[[{product}]] {site.id}: set `site` to one of {some(sites.ids, 8)}."
                )
    whole_record = complete and isinstance(source, FilesSource) and not source.history
    # Gauges that follow a grid borrow their normal from it.
    drought = config.drought.sources if config.drought else []
    if whole_record and name in (drought if sites.names is None else drought[:1]):
        years = min(last.year, config.reference[1]) - max(first.year, config.reference[0]) + 1
        if years < MINIMUM_YEARS:
            enough = last.year - first.year + 1 >= MINIMUM_YEARS
            faults.append(
                f"It runs from {first:%Y-%m} to {last:%Y-%m}, and drought indices need "
                f"{MINIMUM_YEARS} years within the reference period. "
                + ("Change `reference`." if enough else "Add older files, or a `history`.")
            )
    yield from (Outcome(subject, "fault", text) for text in dict.fromkeys(faults))
    if not faults:
        counted = count(len(sites), "cell" if sites.names is None else "site")
        yield Outcome(subject, "ok", f"{counted}, {first} to {last}: {some(sorted(held), 6)}")


def _wanted(config: Config, name: str) -> Iterator[tuple[str, list[str]]]:
    """Who asks the source for something, and the variables of which one would do."""
    for product, leading in products_by_source(config.monthly_sections()).get(name, {}).items():
        yield f"[{product}]", list(leading)
    for product, site in config.stations():
        for feed in site.feeds().values():
            if feed.source == name:
                yield f"[[{product}]] {site.id}", [feed.variable]
