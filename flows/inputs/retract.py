"""Taking a file back. The archive keeps it, with the time at which it stopped counting."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from db.inputs import file_entries
from db.observations import Stream
from dryline.errors import InputError
from dryline.monitor.calibration import active_calibration
from dryline.sources.archive import Archive, is_retracted, open_archive, sha256_of
from dryline.sources.cds.holdings import forget_months
from flows.inputs.fetch import needs
from flows.inputs.ingest import ingest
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
    done = []
    for source, paths in _find(folder, file).items():
        with open_archive(folder / "archive" / source) as archive:
            named = [entry for entry in archive.entries if entry["path"] in paths]
            alike = [entry for entry in archive.entries if entry["origin"] == named[-1]["origin"]]
            chosen = {"newest": named[-1:], "older": alike[: alike.index(named[-1])], "all": alike}
            due = [entry for entry in chosen[versions] if is_retracted(entry) == undo]
            for entry in due:
                entry.setdefault("retractions", []).append(monitor.now.isoformat())
            names = [f"archive/{source}/{entry['path']}" for entry in due]
            if not undo:
                _ask_the_cds_again(monitor, archive, source, names)
            archive.save()
        # After a kill here, the next update does the same.
        for step in ("monthly", "daily"):
            if (stream := Stream(source, step)) in needs(monitor.config):
                ingest(monitor, stream, archive.files(step), archive.files(step, retracted=True))
        others = [e["path"] for e in alike if not (is_retracted(e) or e in due or "refused" in e)]
        calibration = active_calibration(folder)
        fitted = bool(calibration and calibration.input_files() & set(names))
        done.append(Retraction(source, names, [f"archive/{source}/{p}" for p in others], fitted))
    return done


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
            f"No source has taken a file {file}, so none of its values count. If it is a site's "
            "forecast, or no update has run since it came, just remove it."
        )
    by_source: dict[str, list[str]] = {}
    for archive, entry in found:
        by_source.setdefault(archive.name, []).append(entry["path"])
    return by_source
