"""Seeing that an update has nothing to do, with no model loaded.

An update that ends well leaves a note of all that its outcome rested on, and of the time at which
the clock alone could change it. While the note holds, another update would do the same again.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from pydantic import BaseModel

import dryline
from db.alerts import standing_alerts
from db.database import SCHEMA_VERSION
from db.drafts import open_draft
from db.inputs import set_source
from db.jobs import jobs_that_count, last_job
from db.observations import latest_batch
from db.outbox import waiting_letters
from db.runs import latest_run
from db.so_far import waiting_notices
from dryline.cap.signing import signing_problem
from dryline.errors import DrylineError
from dryline.monitor.calibration import active_calibration
from dryline.monitor.config.monitor import Config
from dryline.sources.archive import Archive, fingerprint, open_archive, write_json
from dryline.sources.files import collect_files
from dryline.sources.options import CdsSource, FilesSource, UrlSource
from flows.late_forecasts import forecast_expiries
from flows.monitor import Monitor, alone_in, writing
from flows.publish.outcome import Published

NOTE_FILE = ".at-rest.json"
_FORMAT = 1
# A provider that is slower is left to the full update, which has the patience.
_LOOK_MINUTES = 0.25


def idle_update(monitor: Monitor, *, skip_cds: bool = False) -> Published | None:
    """Look at the sources and, if nothing is new or due, log the update. None if there is work.

    Whatever is out of the ordinary counts as work, so that the full update reports it.
    """
    config = monitor.config
    if monitor.config_error:
        return None
    try:
        note = json.loads((config.folder / NOTE_FILE).read_bytes())
        since, until = (datetime.fromisoformat(note[key]) for key in ("since", "until"))
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if not since <= monitor.now < until or (_asks_the_cds(config) and not skip_cds):
        return None
    with suppress(DrylineError, OSError):
        with alone_in(config.folder):
            is_idle = _holds(monitor, note) and _look(monitor, note) and _holds(monitor, note)
            if not is_idle:
                forget_rest(config)
                return None
        with writing(monitor, "update"), monitor.database.transaction() as connection:
            for name in note["sources"]:
                if not isinstance(config.sources[name], CdsSource):
                    set_source(connection, name, checked=monitor.now)
            waiting = open_draft(connection)
        return Published(problems=note["problems"], notices=note["notices"], waiting=waiting)
    return None


def forget_rest(config: Config) -> None:
    (config.folder / NOTE_FILE).unlink(missing_ok=True)


def surroundings(config: Config) -> str:
    """The settings, and the state of the files that they name, apart from the sources' own."""
    stamps = []
    for path in _paths(own for name, own in config if name != "sources"):
        for part in _parts(path):
            status = part.stat()
            stamps.append((str(part), status.st_size, status.st_ctime_ns))
    return fingerprint([config.model_dump(mode="json"), stamps, dryline.code_version()])


def note_rest(
    monitor: Monitor,
    before: str,
    state: str,
    firsts: Mapping[str, date],
    problems: list[str],
    notices: list[str],
) -> None:
    """`before` is `surroundings` as the update began, and `state` the `stored_state` it left.

    `firsts` is each source's first day. The problems and notices are repeated while it rests.
    """
    config, now = monitor.config, monitor.now
    # The day decides which months are due and which feeds are late.
    times = [datetime.combine(now.date() + timedelta(days=1), time(), UTC)]
    with monitor.database.transaction() as connection:
        for alert in standing_alerts(connection):
            times += filter(None, [alert.lapses, alert.last.expires, alert.last.renew_by])
        times += [expiry for _, expiry in forecast_expiries(connection, config)]
        if draft := open_draft(connection):
            times.append(draft.waiting_since + timedelta(days=config.review.overdue_days))
            times.append(draft.made + timedelta(days=config.review.publish_after_days or 0))
        patience = timedelta(days=config.review.publish_after_days or 0)
        times += [notice.made + patience for notice in waiting_notices(connection)]
    note = {
        "format": _FORMAT,
        "since": now.isoformat(),
        "until": min(moment for moment in times if moment > now).isoformat(),
        "surroundings": before,
        "state": state,
        "sources": {name: first.isoformat() for name, first in firsts.items()},
        "problems": problems,
        "notices": notices,
    }
    write_json(config.folder / NOTE_FILE, note)


def _holds(monitor: Monitor, note: dict[str, Any]) -> bool:
    if note["format"] != _FORMAT or monitor.database.schema_version() != SCHEMA_VERSION:
        return False
    with monitor.database.transaction() as connection:
        letters, last = waiting_letters(connection), last_job(connection, "update")
    return (
        bool(last and last.finished and not last.error and last.started <= monitor.now)
        and all(letter.attempts and monitor.now < letter.next_attempt for letter in letters)
        and (note["surroundings"], note["state"])
        == (surroundings(monitor.config), stored_state(monitor))
        and not signing_problem()
    )


def stored_state(monitor: Monitor) -> str:
    folder = monitor.config.folder
    calibration = active_calibration(folder)
    arrivals = [Archive(folder / "archive" / name).entries for name in monitor.config.sources]
    with monitor.database.transaction() as connection:
        stored = latest_batch(connection), latest_run(connection), jobs_that_count(connection)
    return fingerprint([calibration and calibration.id, arrivals, stored, monitor.database.name])


def _look(monitor: Monitor, note: dict[str, Any]) -> bool:
    """Archive what is new, and say whether every source answered."""
    config = monitor.config
    try:
        for name, first in note["sources"].items():
            source = config.sources[name]
            with open_archive(config.folder / "archive" / name) as archive:
                if isinstance(source, FilesSource):
                    collect_files(source, archive)
                elif isinstance(source, UrlSource):
                    from dryline.sources.web.download import collect_url

                    days = {"first": date.fromisoformat(first), "through": monitor.now.date()}
                    collect_url(_impatient(source), archive, **days)
        if names := config.forecast_sources():
            from flows.inputs.site_forecasts import fetch_site_forecasts

            sources = config.sources | {name: _impatient(config.sources[name]) for name in names}
            hurried = replace(monitor, config=config.model_copy(update={"sources": sources}))
            return not fetch_site_forecasts(hurried)
    except Exception:  # the full update meets it again, and reports it
        return False
    return True


def _impatient(source: Any) -> Any:
    minutes = min(source.deadline_minutes, _LOOK_MINUTES)
    return source.model_copy(update={"deadline_minutes": minutes})


def _asks_the_cds(config: Config) -> bool:
    ensemble = config.outlook and config.outlook.ensemble
    sources = (config.sources[name] for name in config.used_sources())
    return bool(ensemble and ensemble.from_cds) or any(isinstance(s, CdsSource) for s in sources)


def _paths(settings: Iterable[Any]) -> Iterator[Path]:
    for value in settings:
        if value is None or isinstance(value, (str, int, float)):  # most, so told apart first
            continue
        if isinstance(value, list | tuple):
            yield from _paths(value)
        elif isinstance(value, dict):
            yield from _paths(value.values())
        elif isinstance(value, Path):
            yield value
        elif isinstance(value, BaseModel):
            yield from _paths([vars(value), value.model_extra])


def _parts(path: Path) -> list[Path]:
    """A folder's files, or a file with those that go with it, as a shapefile's do."""
    found = path.rglob("*") if path.is_dir() else path.parent.glob("*")
    return sorted(
        part
        for part in found
        if (path in part.parents or part.name.partition(".")[0] == path.name.partition(".")[0])
        and not part.name.startswith(".")
        and part.is_file()
    )
