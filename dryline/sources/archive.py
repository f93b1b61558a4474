"""A source's raw files in order of arrival. A crash at any point leaves the archive whole.

Each arrival has a numbered folder and keeps its name, from which readers may take a gauge's id.
A file counts only once `index.json`, which is replaced in one step, lists it. When a later
version of a file arrives, the earlier one is packed: only its difference is kept.
"""

import hashlib
import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from boltons.fileutils import atomic_save
from cachetools import LRUCache
from filelock import FileLock, Timeout

from dryline.errors import SourceError
from dryline.sources import packing

FORMAT = 2
# A provider's replies for several spans of days come in turns, under one name.
_VERSIONS_TRIED = 4


@dataclass(frozen=True)
class ArchivedFile:
    """One arrival. Its path identifies it: the same content can arrive twice."""

    path: Path
    sha256: str
    origin: str = ""  # where it came from, for messages

    @property
    def place(self) -> Path:
        """Its name in the archive. Unlike `path`, this need not lead to a file."""
        return self.path

    def content(self) -> bytes:
        """Exactly as it arrived. Raises SourceError if that is lost."""
        try:
            content = self._stored()
        except (OSError, ValueError):
            content = None
        if content is None or hashlib.sha256(content).hexdigest() != self.sha256:
            raise SourceError(f"{self.place} is missing or damaged. Restore it from a backup.")
        return content

    def is_intact(self) -> bool:
        return self.path.is_file() and sha256_of(self.path) == self.sha256

    def _stored(self) -> bytes:
        return self.path.read_bytes()


class PackedFile(ArchivedFile):
    """Its `path` is that of a temporary copy, made on first use and removed with this object."""

    def __init__(self, archive: "Archive", entry: dict[str, Any]) -> None:
        vars(self).update(
            sha256=entry["sha256"], origin=entry["origin"], _archive=archive, _entry=entry
        )

    _archive: "Archive"
    _entry: dict[str, Any]

    @property
    def place(self) -> Path:
        return self._archive.folder / self._entry["path"]

    @cached_property
    def path(self) -> Path:
        content, folder = self.content(), tempfile.mkdtemp(prefix="dryline-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        (copy := Path(folder) / self.place.name).write_bytes(content)
        return copy

    def is_intact(self) -> bool:
        try:
            self.content()
        except SourceError:
            return False
        return True

    def _stored(self) -> bytes:
        return self._archive.unpacked(self._entry)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ArchivedFile) and self.place == other.place

    def __hash__(self) -> int:
        return hash((self.place, self.sha256, self.origin))

    def __repr__(self) -> str:
        return f"PackedFile({str(self.place)!r})"


class Archive:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.incoming = folder / "incoming"
        self._unpacked: LRUCache[str, bytes] = LRUCache(packing.LARGEST_BYTES, len)
        path = folder / "index.json"
        try:
            index = json.loads(path.read_text(encoding="utf-8")) if path.exists() else None
            if index is None and (folder / "000002").exists():
                raise ValueError("it is missing")
            index = index or {"format": FORMAT, "files": [], "state": {}}
            if index["format"] > FORMAT:
                raise SourceError(f"{path} was written by a newer Dryline. Upgrade Dryline.")
            self.entries: list[dict[str, Any]] = index["files"]
            self._saved = len(self.entries)
            self.state: dict[str, Any] = index["state"]  # what the kind of source must remember
        except (ValueError, KeyError, TypeError) as error:
            raise SourceError(f"{path} is damaged ({error}). Restore it from a backup.") from error

    def add(
        self,
        draft: Path,
        *,
        name: str,
        origin: str,
        step: str | None = None,
        rejected: Sequence[Sequence[str]] = (),
    ) -> None:
        """Move a finished file in, for one step or any. It counts from the next `save`.

        `rejected` are the spans of time whose readings it takes back.
        """
        path = self.folder / f"{len(self.entries) + 1:06d}" / name
        shutil.rmtree(path.parent, ignore_errors=True)  # left by a crash before `save`
        path.parent.mkdir()
        entry: dict[str, Any] = {
            "path": path.relative_to(self.folder).as_posix(),
            "sha256": sha256_of(draft),
            "origin": origin,
            "step": step,
            "arrived": datetime.now(UTC).isoformat(timespec="seconds"),
        }
        if rejected:
            entry["rejected"] = rejected
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path)
        self.entries.append(entry)

    def save(self) -> None:
        self._write_index()
        since, self._saved = self._saved, len(self.entries)
        with suppress(OSError):  # whole files serve as well
            self._pack(since)

    def _write_index(self) -> None:
        index = {"format": FORMAT, "files": self.entries, "state": self.state}
        write_json(self.folder / "index.json", index)

    def _pack(self, since: int) -> None:
        """Pack the earlier versions of the arrivals after the first `since`."""
        packed = []
        for number in range(since, len(self.entries)):
            new = self.entries[number]
            name = new["path"].partition("/")[2]
            earlier = [
                entry
                for entry in self.entries[:number]
                if "packed" not in entry and entry["path"].partition("/")[2] == name
            ]
            for old in earlier[-_VERSIONS_TRIED:]:
                if frame := self._difference(self.file(old), self.file(new)):
                    offset = packing.append(self.folder, frame)
                    old["packed"] = {"from": number + 1, "offset": offset, "size": len(frame)}
                    packed.append(old)
        if packed:
            self._write_index()
        for entry in packed:
            shutil.rmtree((self.folder / entry["path"]).parent, ignore_errors=True)

    @staticmethod
    def _difference(*versions: ArchivedFile) -> bytes | None:
        try:
            if any(file.path.stat().st_size > packing.LARGEST_BYTES for file in versions):
                return None
            return packing.difference(*(file.content() for file in versions))
        except (FileNotFoundError, SourceError):
            return None  # left as it is, for `verify` to report

    def unpacked(self, entry: dict[str, Any]) -> bytes:
        """Go on to the first later version that is at hand, and from there back."""
        chain = []
        while "packed" in entry and entry["path"] not in self._unpacked:
            chain.append(entry)
            entry = self.entries[entry["packed"]["from"] - 1]
        content = self._unpacked.get(entry["path"])
        if content is None:
            try:
                content = (self.folder / entry["path"]).read_bytes()
            except FileNotFoundError:
                # An update may have packed it since this index was read.
                fresh = Archive(self.folder)
                entry = fresh.entries[self.entries.index(entry)]
                if "packed" not in entry:
                    raise
                content = fresh.unpacked(entry)
        for entry in reversed(chain):
            frame = packing.frame_at(
                self.folder, entry["packed"]["offset"], entry["packed"]["size"]
            )
            content = self._unpacked[entry["path"]] = packing.restored(frame, content)
        return content

    def file(self, entry: dict[str, Any]) -> ArchivedFile:
        if "packed" in entry:
            return PackedFile(self, entry)
        return ArchivedFile(self.folder / entry["path"], entry["sha256"], entry["origin"])

    def files(self, step: str, *, retracted: bool = False) -> list[ArchivedFile]:
        """The files that count for a step, or else those that the operator took back."""
        entries = [entry for entry in self.entries if entry.get("step") in (None, step)]
        if retracted:
            return [self.file(entry) for entry in entries if is_retracted(entry)]
        taken = [entry for entry in entries if "refused" not in entry]
        return [self.file(entry) for entry in taken if not is_retracted(entry)]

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


def archived(places: Iterable[Path]) -> list[ArchivedFile | None]:
    """The arrivals with these names in their sources' archives; None for one that is not listed."""
    places = list(places)
    files = {
        archive.folder / entry["path"]: archive.file(entry)
        for archive in map(Archive, {place.parent.parent for place in places})
        for entry in archive.entries
    }
    return [files.get(place) for place in places]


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
    with open_archive(file.place.parents[1]) as archive:
        for entry in archive.entries:
            if archive.folder / entry["path"] == file.place:
                entry["refused"] = reason.replace(str(file.path), entry["origin"])
        archive.save()


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fingerprint(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]


def write_json(path: Path, document: Any) -> None:
    with atomic_save(path, part_file=f".{path.name}.draft", overwrite_part=True) as file:
        file.write(json.dumps(document, indent=1).encode())
