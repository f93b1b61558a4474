"""Taking a file back. The archive keeps it, with the time at which it stopped counting."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from db.daily import forget_forecast
from db.inputs import file_entries
from db.observations import Stream
from dryline.errors import InputError
from dryline.monitor.calibration import active_calibration
from dryline.monitor.config.daily_site import ForecastSite
from dryline.sources.archive import Archive, is_retracted, open_archive, sha256_of
from dryline.sources.cds.holdings import forget_months
from flows.forecast_ledger import ForecastFile, read_ledger, write_ledger
from flows.inputs.fetch import needs
from flows.inputs.ingest import ingest
from flows.inputs.site_forecasts import came_from
from flows.monitor import Monitor

Versions = Literal["newest", "older", "all"]
Entry = dict[str, Any]


@dataclass(frozen=True)
class Retraction:
    source: str
    # The arrivals that were taken back, or brought back, by their paths in the monitor's folder.
    files: list[str]
    # Other versions of the same file that count.
    other_versions: list[str]
    # The active calibration was made while one of them counted.
    was_calibrated_on: bool


def retract_file(
    monitor: Monitor, file: Path, *, versions: Versions = "newest", undo: bool = False
) -> list[Retraction]:
    """Mark the file in each archive that has it, and store what the other files say."""
    folder = monitor.config.folder
    if done := _retract_forecast(monitor, file, versions, undo):
        return done
    for source, paths in _find(folder, file).items():
        with open_archive(folder / "archive" / source) as archive:
            named = [entry for entry in archive.entries if entry["path"] in paths]
            alike = [entry for entry in archive.entries if entry["origin"] == named[-1]["origin"]]
            chosen = {"newest": named[-1:], "older": alike[: alike.index(named[-1])], "all": alike}
            due = [entry for entry in chosen[versions] if is_retracted(entry) == undo]
            for entry in due:
                entry.setdefault("retractions", []).append(monitor.now.isoformat())
            for entry in chosen[versions] if undo else ():
                if entry.pop("refused", None) and entry not in due:
                    due.append(entry)
            names = [f"archive/{source}/{entry['path']}" for entry in due]
            if not undo:
                _ask_the_cds_again(monitor, archive, source, names)
            archive.save()
        ledger = read_ledger(folder)
        dropped = [f for f in ledger if any(came_from(f.name, source, e["path"]) for e in due)]
        _mark(monitor, ledger, dropped, undo)
        # After a kill here, the next update does the same.
        for step in ("monthly", "daily"):
            if (stream := Stream(source, step)) in needs(monitor.config):
                ingest(monitor, stream, archive.files(step), archive.files(step, retracted=True))
        others = [e["path"] for e in alike if not (is_retracted(e) or e in due or "refused" in e)]
        calibration = active_calibration(folder)
        fitted = bool(calibration and calibration.input_files() & set(names))
        done.append(Retraction(source, names, [f"archive/{source}/{p}" for p in others], fitted))
    return done


def _retract_forecast(
    monitor: Monitor, file: Path, versions: Versions, undo: bool
) -> list[Retraction]:
    """The same for a file that is, or was, in a site's folder of forecasts."""
    folder, done = monitor.config.folder, []
    sites = {site.id: site for _, site in monitor.config.stations() if _is_in(site, file, folder)}
    for site in sites.values():
        assert isinstance(site, ForecastSite) and site.forecasts
        ledger, path = read_ledger(folder), site.forecasts / file.name
        alike = [one for one in ledger if (one.site, one.name) == (site.id, file.name)]
        named = alike[-1:]
        if path.is_file():
            content = sha256_of(path)
            named = [one for one in alike if one.sha256 == content]
            if not named:  # no update has read a forecast in it
                named = [ForecastFile(site=site.id, name=file.name, sha256=content)]
                ledger, alike = ledger + named, alike + named
        if not named:
            continue
        chosen = {"newest": named, "older": [f for f in alike if f not in named], "all": alike}
        due = [one for one in chosen[versions] if one.retracted == undo]
        _mark(monitor, ledger, due, undo)
        others = [one for one in alike if not one.retracted and one not in due]
        done.append(Retraction(site.name, _labels(due), _labels(others), False))
    return done


def _is_in(site: object, file: Path, folder: Path) -> bool:
    if not isinstance(site, ForecastSite) or site.forecasts is None:
        return False
    return site.forecasts.resolve() in (file.parent.resolve(), (folder / file).parent.resolve())


def _labels(files: list[ForecastFile]) -> list[str]:
    return [
        f"{file.name}, issued {file.issued:%Y-%m-%d %H:%M} UTC" if file.issued else file.name
        for file in files
    ]


def _mark(
    monitor: Monitor, ledger: list[ForecastFile], due: list[ForecastFile], undo: bool
) -> None:
    """What was made of a file goes first. After a kill, a file that is still there counts again."""
    if not due:
        return
    with monitor.database.transaction() as connection:
        for file in due:
            file.retracted = not undo
            if file.issued and not undo:
                forget_forecast(connection, file.site, file.issued)
    write_ledger(monitor.config.folder, ledger)


def _ask_the_cds_again(monitor: Monitor, archive: Archive, source: str, names: list[str]) -> None:
    with monitor.database.transaction() as connection:
        entries = [e for e in file_entries(connection, source=source) if e.name in names]
    for state in archive.state.get("cds", {}).values():
        for entry in entries:
            forget_months(state, entry.first, entry.last)


def _find(folder: Path, file: Path) -> dict[str, list[str]]:
    """By source, the arrivals that `file` may mean: by its place, else its content or its name."""
    entries = [
        (index.parent, entry)
        for index in sorted(folder.glob("archive/*/index.json"))
        for entry in Archive(index.parent).entries
    ]
    places = {file.resolve(), (folder / file).resolve()}
    there = next((place for place in sorted(places) if place.is_file()), None)
    content = there and sha256_of(there)
    found = [
        (archive, entry)
        for archive, entry in entries
        if places & {(archive / entry["path"]).resolve(), Path(entry["origin"]).resolve()}
    ]
    if not found:
        named = [(a, entry) for a, entry in entries if Path(entry["path"]).name == file.name]
        found = [(a, entry) for a, entry in named if content in (None, entry["sha256"])]
        if len(origins := {entry["origin"]: (a / entry["path"]) for a, entry in found}) > 1:
            listed = ", ".join(
                str(path.relative_to(folder)) for path in list(origins.values())[-5:]
            )
            raise InputError(f"{len(origins)} files are called {file.name}. Name one: {listed}.")
    if not found:
        raise InputError(
            f"No source has taken a file {file}, so none of its values count. If no update has "
            "run since it came, just remove it."
        )
    by_source: dict[str, list[str]] = {}
    for archive, entry in found:
        by_source.setdefault(archive.name, []).append(entry["path"])
    return by_source
