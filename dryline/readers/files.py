"""Tell files apart by their content, and unpack archives within stated limits."""

import bz2
import gzip
import lzma
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

from dryline.core import raster_formats
from dryline.core.raster_formats import BY_PRODUCTS, RASTER_ENDINGS, SIDECARS, split_ending
from dryline.core.text_files import unicode_encoding
from dryline.errors import InputError

GB = 10**9
MAX_FILE_BYTES = 200 * GB
MAX_TABLE_BYTES = 1 * GB
MAX_UNPACKED_BYTES = 50 * GB
MAX_MEMBERS = 20_000
MAX_NESTING = 3
# Real files shrink far less. It holds from the first gigabyte on.
MAX_PACKING_RATIO = 300
# Tables are held in memory whole, so their ratio is lower, and holds from an earlier size on.
MAX_TABLE_PACKING_RATIO = 100
FREE_TABLE_BYTES = GB // 10

WORKBOOKS = ("xlsx", "xls", "ods")
GRIDS = ("netcdf", "grib", "raster")
_STREAMS: dict[str, Any] = {"gzip": gzip, "bzip2": bz2, "xz": lzma}
_ARCHIVES = ("zip", "tar", *_STREAMS)
_SIGNATURES = {
    (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"): "netcdf",
    (b"PK\x03\x04", b"PK\x05\x06"): "zip",
    (b"GRIB",): "grib",
    (b"\x1f\x8b",): "gzip",
    (b"BZh9",): "bzip2",
    (b"\xfd7zXZ\0",): "xz",
    (b"\xd0\xcf\x11\xe0",): "xls",
}
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError,
           gzip.BadGzipFile, NotImplementedError)  # fmt: skip


@dataclass(frozen=True)
class File:
    path: Path
    label: str  # as the user knows it: "rain.zip/data_0.nc"
    kind: str
    # Of a raster: the files that place and describe it, each after its ending.
    sidecars: tuple[tuple[str, Path], ...] = ()


def identify(path: Path, label: str) -> File:
    try:
        size = path.stat().st_size
        with path.open("rb") as stream:
            head = stream.read(1024)
    except OSError as error:
        raise InputError(f"{label}: {error.strerror}.") from None
    kind = _kind(path, head)
    limit = MAX_TABLE_BYTES if kind in ("text", *WORKBOOKS) else MAX_FILE_BYTES
    if size > limit:
        raise InputError(f"{label} is larger than the limit of {limit / GB:g} GB. Split it.")
    return File(path, label, kind)


def signed_as(head: bytes) -> str | None:
    """The kind of file that begins with these bytes, if it has a signature."""
    return next((kind for marks, kind in _SIGNATURES.items() if head.startswith(marks)), None)


def _kind(path: Path, head: bytes) -> str:
    kind = signed_as(head)
    if kind == "grib" and b"\0" not in head:
        return "text"  # that begins with the word
    if kind == "zip" and zipfile.is_zipfile(path):
        try:
            with zipfile.ZipFile(path) as archive:
                names = archive.namelist()
        except _DAMAGE:
            return kind
        if "xl/workbook.xml" in names:
            return "xlsx"
        if "content.xml" in names:
            return "ods"
    if kind:
        return kind
    if raster_formats.drivers_for("", head, ()) or raster_formats.points_elsewhere(head):
        return "raster"
    if head[257:262] == b"ustar":
        return "tar"
    if b"\0" in head and not unicode_encoding(head):
        return "grib" if b"GRIB" in head[:200] else "binary"
    return "text" if head.strip() else "empty"


def unpack(file: File, stack: ExitStack) -> list[File]:
    """The files in an archive, in the order of their names; any other file as it is.

    Members are written under numbers to a folder that goes with `stack`, so that no name in an
    archive decides where anything is written.
    """
    if file.kind in ("xlsx", "ods"):
        room = min(2 * MAX_TABLE_BYTES, room_for_tables(file.path.stat().st_size))
        with zipfile.ZipFile(file.path) as book:
            _check_declared(file, [info.file_size for info in book.infolist()], room)
    if file.kind not in _ARCHIVES:
        return [_with_files_beside(file)]
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="dryline-")))
    members = _Unpacker(file, folder).files(file, MAX_NESTING)
    paths = {member.label: member.path for member in members}
    members = [_with_sidecars(member, paths.get) for member in members]
    beside = {
        name
        for member in members
        if member.kind == "raster" and f"{split_ending(member.label)[0]}.shp" not in paths
        for ending in (*SIDECARS, *BY_PRODUCTS)
        for name in _names_beside(member.label, ending)
    }
    return [member for member in members if member.label not in beside]


def raster_drivers(file: File) -> tuple[str, ...]:
    """GDAL's names for the formats that a file may have."""
    with file.path.open("rb") as stream:
        return raster_formats.drivers_for(file.label, stream.read(1024), dict(file.sidecars))


def _names_beside(name: str, ending: str) -> list[str]:
    stems = split_ending(name)[0], name
    names = [stem + spelling for stem in stems for spelling in (ending, ending.upper())]
    return [other for other in names if other != name]


def _with_sidecars(file: File, find: Callable[[str], Path | None]) -> File:
    """Bare numbers are known for a raster only by the header beside them."""
    if file.kind != "raster" and split_ending(file.label)[1] not in RASTER_ENDINGS:
        return file
    sidecars = {
        ending: path
        for ending in SIDECARS
        for name in _names_beside(file.label, ending)
        if (path := find(name))
    }
    raster = replace(file, kind="raster", sidecars=tuple(sidecars.items()))
    is_raster = file.kind == "raster" or raster_formats.needed_header(file.label)
    if is_raster or (file.kind not in GRIDS and raster_drivers(raster)):
        return raster
    return file


def _with_files_beside(file: File) -> File:
    """A raster's header stands for the raster, so that either or both may be named."""

    def on_disk(name: str) -> Path | None:
        return Path(name) if Path(name).is_file() else None

    if file.label != str(file.path):
        return file
    stem, ending = split_ending(file.label)
    if ending in SIDECARS and file.kind == "text":
        for name in (stem + own for own in RASTER_ENDINGS):
            raster = on_disk(name) and _with_sidecars(identify(Path(name), name), on_disk)
            if raster and raster.kind == "raster":
                return raster
    return _with_sidecars(file, on_disk)


def room_for_tables(packed_bytes: int) -> int:
    """The most bytes of text that so many packed ones may unpack to."""
    return max(FREE_TABLE_BYTES, MAX_TABLE_PACKING_RATIO * packed_bytes)


def _room(file: File) -> int:
    return min(MAX_UNPACKED_BYTES, max(GB, MAX_PACKING_RATIO * file.path.stat().st_size))


def _check_declared(file: File, sizes: list[int], limit: int) -> None:
    if len(sizes) > MAX_MEMBERS:
        raise InputError(f"{file.label} holds more than the limit of {MAX_MEMBERS} files.")
    if sum(sizes) > limit:
        raise _too_large(file, limit)


def _too_large(file: File, limit: int) -> InputError:
    return InputError(
        f"{file.label} unpacks to more than the limit of {limit / GB:.3g} GB for an "
        "archive of its size. Unpack it yourself if it is sound."
    )


class _Unpacker:
    def __init__(self, outermost: File, folder: Path) -> None:
        self.outermost, self.folder = outermost, folder
        self.room = _room(outermost)
        self.table_room = room_for_tables(outermost.path.stat().st_size)
        self.count = self.written = self.table_bytes = 0

    def files(self, file: File, depth: int) -> list[File]:
        if file.kind in ("xlsx", "ods"):
            return unpack(file, ExitStack())
        if file.kind not in _ARCHIVES:
            return [file]
        if depth == 0:
            raise InputError(f"{file.label}: archives are nested too deep. Unpack it yourself.")
        try:
            members = [self._save(label, stream) for label, stream in _members(file)]
        except _DAMAGE as error:
            raise InputError(
                f"{file.label}: the archive is damaged or cut short ({error}). Fetch it again."
            ) from None
        members.sort(key=lambda member: member.label)
        return [inner for member in members for inner in self.files(member, depth - 1)]

    def _save(self, label: str, stream: IO[bytes]) -> File:
        self.count += 1
        if self.count > MAX_MEMBERS:
            raise InputError(f"{self.outermost.label} holds more than {MAX_MEMBERS} files.")
        path = self.folder / str(self.count)
        with stream, path.open("wb") as target:
            chunk = stream.read(1 << 20)
            is_table = _kind(path, chunk[:1024]) in ("text", "empty", "xls")
            while chunk:
                self.written += len(chunk)
                self.table_bytes += len(chunk) if is_table else 0
                if self.written > self.room:
                    raise _too_large(self.outermost, self.room)
                if self.table_bytes > self.table_room:
                    raise _too_large(self.outermost, self.table_room)
                target.write(chunk)
                chunk = stream.read(1 << 20)
        return identify(path, label)


def _members(file: File) -> Iterator[tuple[str, IO[bytes]]]:
    if file.kind == "zip":
        with zipfile.ZipFile(file.path) as archive:
            infos = archive.infolist()
            _check_declared(file, [info.file_size for info in infos], _room(file))
            for info in infos:
                if info.flag_bits & 1:
                    raise InputError(f"{file.label} has a password. Unpack it yourself.")
                if not info.is_dir() and not is_litter(info.filename):
                    yield f"{file.label}/{info.filename}", archive.open(info)
    elif file.kind == "tar":
        with tarfile.open(file.path, "r:") as tape:
            for entry in tape:
                stream = tape.extractfile(entry) if entry.isfile() else None
                if stream and not is_litter(entry.name):
                    yield f"{file.label}/{entry.name}", stream
    else:
        yield file.label, _STREAMS[file.kind].open(file.path)


def is_litter(name: str) -> bool:
    """What operating systems and open spreadsheets leave beside a user's files."""
    path = PurePosixPath(name)
    return "__MACOSX" in path.parts or path.name.startswith((".", "~$", "Thumbs.db"))


def file_stem(label: str) -> str:
    """A file's own name without its endings, wherever it lies."""
    return PurePosixPath(label.replace("\\", "/")).name.partition(".")[0]
