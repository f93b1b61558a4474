"""Files, patterns and watched folders."""

import glob
import os
import re
import shutil
import signal
import sys
import time
from pathlib import Path

from dryline.errors import SourceError
from dryline.readers.tables.layout.ending import seems_cut
from dryline.sources.archive import Archive, sha256_of
from dryline.sources.formats import is_cut_short
from dryline.sources.kills import KILLED, MOST_KILLS, Attempts
from dryline.sources.options import FilesSource

# What browsers, editors and transfer programs call a file that they are still writing.
DRAFT_ENDINGS = (".part", ".partial", ".filepart", ".crdownload", ".tmp", ".swp", ".lock", "~")
SIDECAR_ENDINGS = (".idx", ".aux.xml", ".md5", ".sha256", ".tfw", ".ovr", ".prj", ".wld")
NOT_DATA = {"thumbs.db", "desktop.ini", "readme", "readme.md", "readme.txt"}
LONGEST_WAIT_SECONDS = 5
_SMALL_BYTES = 4096
_DELIVERIES_COMPARED = 30


def collect_files(source: FilesSource, archive: Archive) -> None:
    """Copy what is new or changed. One bad file does not keep the others out."""
    problems, seen = [], dict(archive.state.setdefault("seen", {}))
    for pattern in source.paths:
        try:
            found = find_files(pattern, outside=archive.folder.parent)
        except OSError as error:
            problems.append(f"{pattern} cannot be listed: {error.strerror}.")
            continue
        # An empty watched folder is just waiting, and so is a pattern that has matched before.
        if not found and not pattern.is_dir() and not (_is_pattern(pattern) and archive.entries):
            problems.append(f"There is no file at {pattern}. Check the source's paths.")
        for path in found:
            try:
                _take(path, archive, source.settle_seconds)
            except OSError as error:
                problems.append(f"{path} cannot be copied: {error.strerror}.")
            except SourceError as error:
                problems.append(str(error))
    if archive.state["seen"] != seen:
        archive.save()
    if problems:
        more = f" ({len(problems) - 1} more like this)" if problems[1:] else ""
        raise SourceError(problems[0] + more)


def _is_pattern(path: Path) -> bool:
    return not path.exists() and any(sign in str(path) for sign in "*?[")


def find_files(pattern: Path, *, outside: Path) -> list[Path]:
    """The files meant, oldest first, so that a later correction wins."""
    pattern = pattern.absolute()
    if pattern.is_file():
        return [pattern]
    # The part that exists is taken literally: a folder may be called "Rain [2024]".
    root = next(folder for folder in (pattern, *pattern.parents) if folder.is_dir())
    os.scandir(root).close()  # glob would pass over a folder that it may not read
    rest = "**/*" if root == pattern else str(pattern.relative_to(root))
    names = glob.glob(rest, root_dir=root, recursive=True)  # noqa: PTH207 (it skips hidden folders)
    archive = outside.resolve()
    paths = [
        path
        for path in (root / name for name in names)
        if path.is_file() and _is_data(path.name) and not path.resolve().is_relative_to(archive)
    ]
    return sorted(paths, key=lambda path: (path.stat().st_mtime_ns, path))


def _is_data(name: str) -> bool:
    name = name.lower()
    return not (
        name.startswith("~$") or name.endswith(DRAFT_ENDINGS + SIDECAR_ENDINGS) or name in NOT_DATA
    )


def _take(path: Path, archive: Archive, settle_seconds: float) -> None:
    seen = archive.state["seen"]
    before, stamp = seen.get(str(path)), _stamp(path)
    if before and before["stamp"] == stamp:
        return
    # A clock that runs ahead on a file server must not keep a file out.
    wait = settle_seconds - abs(time.time() - path.stat().st_mtime)
    draft = archive.incoming / "copy"
    unfinished = SourceError(f"{path} is still being written. The next update takes it.")
    if wait > LONGEST_WAIT_SECONDS:
        raise unfinished
    time.sleep(max(wait, 0))
    shutil.copyfile(path, draft)
    if _stamp(path) != stamp or _is_open_for_writing(path):
        raise unfinished
    attempts, version = Attempts(archive.folder), f"{path} {stamp}"
    if attempts.kills(version) >= MOST_KILLS:
        raise SourceError(f"{path} is not taken: {KILLED} Send it again, or remove it.")
    with attempts.trying([version]):
        if is_cut_short(draft):
            raise SourceError(f"{path} is empty or cut short. It is taken once it is whole.")
    sha256 = sha256_of(draft)
    if before:
        known = before["sha256"] == sha256
    else:  # the monitor, or the file, may merely have moved
        known = any(
            entry["sha256"] == sha256 and Path(entry["path"]).name == path.name
            for entry in archive.entries
        )
    if known:
        draft.unlink()
    elif cell := _broken_off_at(draft, archive):
        raise SourceError(
            f"{path} breaks off at {cell!r}, which is unlike the numbers in the files before it. "
            "Send it again or, if the number is whole, end the line."
        )
    else:
        archive.add(draft, name=path.name, origin=str(path))
    seen[str(path)] = {"stamp": stamp, "sha256": sha256}


def _broken_off_at(draft: Path, archive: Archive) -> str | None:
    """A table of a few rows cannot show that its last number is cut. Earlier deliveries can."""
    if draft.stat().st_size > _SMALL_BYTES:
        return None
    content = draft.read_bytes()
    if content[-1:].isspace():
        return None
    header, *rows = content.decode("latin-1").splitlines()
    delimiter = re.search(r"[;\t]|,(?!.*[;\t])", header)
    if not (rows and delimiter):
        return None
    earlier: list[str] = []
    for entry in archive.entries[-_DELIVERIES_COMPARED:]:
        if "refused" not in entry and (path := archive.folder / entry["path"]).is_file():
            with path.open("rb") as file:
                if file.readline(_SMALL_BYTES).decode("latin-1").rstrip() != header.rstrip():
                    continue
                file.seek(max(file.tell(), path.stat().st_size - 5 * _SMALL_BYTES))
                tail = file.read().decode("latin-1")
            if not tail[-1:].isspace():
                return None  # this sender does not end its last line
            earlier += tail.splitlines()[1:] or tail.splitlines()
    *others, cell = (row.rpartition(delimiter[0])[2].strip() for row in earlier + rows)
    return cell if earlier and seems_cut(cell, others) else None


def _stamp(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _is_open_for_writing(path: Path) -> bool:
    """Catch a stalled upload: Linux grants no read lease on a file that has a writer."""
    if sys.platform != "linux":
        return False
    import fcntl

    with path.open("rb") as file:
        try:
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # the default signal would kill us
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except BlockingIOError:
            return _grants_leases(path)
        except OSError:  # another user's file
            return False
    return False


def _grants_leases(path: Path) -> bool:
    """Network file systems refuse leases in the same words, writer or not."""
    mounts = [line.split() for line in Path("/proc/mounts").read_text().splitlines()]
    over = [mount for mount in mounts if path.resolve().is_relative_to(mount[1])]
    kind = max(reversed(over), key=lambda mount: len(mount[1]))[2]
    return kind in {"ext2", "ext3", "ext4", "xfs", "btrfs", "zfs", "tmpfs", "overlay"}
