"""A source's raw files in order of arrival. A crash at any point leaves the archive whole.

Each arrival has a numbered folder and keeps its name, from which readers may take a gauge's id.
A file counts only once `index.json`, which is replaced in one step, lists it.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from dryline.errors import SourceError

FORMAT = 2


@dataclass(frozen=True)
class ArchivedFile:
    """One arrival. Its path identifies it: the same content can arrive twice."""

    path: Path
    sha256: str
    origin: str = ""  # where it came from, for messages


class Archive:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.incoming = folder / "incoming"
        path = folder / "index.json"
        try:
            index = json.loads(path.read_text(encoding="utf-8")) if path.exists() else None
            if index is None and (folder / "000002").exists():
                raise ValueError("it is missing")
            index = index or {"format": FORMAT, "files": [], "state": {}}
            if index["format"] > FORMAT:
                raise SourceError(f"{path} was written by a newer Dryline. Upgrade Dryline.")
            self.entries: list[dict[str, Any]] = index["files"]
            self.state: dict[str, Any] = index["state"]  # what the kind of source must remember
        except (ValueError, KeyError, TypeError) as error:
            raise SourceError(f"{path} is damaged ({error}). Restore it from a backup.") from error

    def add(self, draft: Path, *, name: str, origin: str, step: str | None = None) -> None:
        """Move a finished file in, for one step or any. It counts from the next `save`."""
        path = self.folder / f"{len(self.entries) + 1:06d}" / name
        shutil.rmtree(path.parent, ignore_errors=True)  # left by a crash before `save`
        path.parent.mkdir()
        entry = {
            "path": path.relative_to(self.folder).as_posix(),
            "sha256": sha256_of(draft),
            "origin": origin,
            "step": step,
            "arrived": datetime.now(UTC).isoformat(timespec="seconds"),
        }
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path)
        self.entries.append(entry)

    def save(self) -> None:
        index = {"format": FORMAT, "files": self.entries, "state": self.state}
        write_json(self.folder / "index.json", index)

    def files(self, step: str, *, retracted: bool = False) -> list[ArchivedFile]:
        """The files that count for a step, or else those that the operator took back."""
        return [
            ArchivedFile(self.folder / entry["path"], entry["sha256"], entry["origin"])
            for entry in self.entries
            if entry.get("step") in (None, step)
            and (
                is_retracted(entry)
                if retracted
                else not ("refused" in entry or is_retracted(entry))
            )
        ]

    def refusals(self) -> list[str]:
        """Why files are set aside, unless a later version came or the operator took them away."""
        latest = {entry["origin"]: entry for entry in self.entries}
        return [
            entry["refused"]
            for origin, entry in latest.items()
            if "refused" in entry
            and not is_retracted(entry)
            and (not Path(origin).is_absolute() or Path(origin).exists())
        ]


def is_retracted(entry: dict[str, Any]) -> bool:
    """`retractions` has the time of each retraction and, in turn, of its undoing."""
    return len(entry.get("retractions", ())) % 2 == 1


@contextmanager
def open_archive(folder: Path) -> Iterator[Archive]:
    """The archive, locked against other processes. The system frees the lock of a killed one."""
    try:
        (folder / "incoming").mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock", timeout=5):
            yield Archive(folder)
    except Timeout:
        raise SourceError(f"Another run is fetching into {folder}. Let it finish.") from None
    except OSError as error:
        raise SourceError(unwritable(folder, error)) from error


def unwritable(folder: Path, error: OSError) -> str:
    return f"Cannot write to {folder}: {error.strerror}. Check space and rights."


def set_aside(file: ArchivedFile, reason: str) -> None:
    """Leave a file that the readers refused out of its source, so that later files get through.

    It stays on disk, and is offered again when the source's `read` settings or Dryline change.

    Parameters
    ----------
    file
        One of `Collected.files`.
    reason
        Why, for the operator.
    """
    with open_archive(file.path.parents[1]) as archive:
        for entry in archive.entries:
            if archive.folder / entry["path"] == file.path:
                entry["refused"] = reason.replace(str(file.path), entry["origin"])
        archive.save()


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fingerprint(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]


def write_json(path: Path, document: Any) -> None:
    draft = path.with_name(f".{path.name}.draft")
    with draft.open("w", encoding="utf-8") as file:
        json.dump(document, file, indent=1)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
