"""What a file's first and last bytes say about it."""

import zipfile
import zlib
from pathlib import Path

from dryline.readers.files import signed_as

_SUFFIXES = {"zip": ".zip", "netcdf": ".nc", "grib": ".grib"}


def true_suffix(path: Path) -> str | None:
    """The CDS sends a zip where NetCDF was asked for, so names cannot be trusted."""
    with path.open("rb") as file:
        return _SUFFIXES.get(signed_as(file.read(8)) or "")


def is_cut_short(path: Path) -> bool:
    """Whether the file is empty, or its format shows that the end is missing."""
    size = path.stat().st_size
    match true_suffix(path):
        case ".zip":
            return not zipfile.is_zipfile(path)
        case ".grib":
            with path.open("rb") as file:
                file.seek(max(size - 4096, 0))
                return not file.read().rstrip(b"\0\r\n").endswith(b"7777")
        case ".nc":
            return _netcdf_is_cut_short(path, size)
    return size == 0


def _netcdf_is_cut_short(path: Path, size: int) -> bool:
    import netCDF4  # slow to load, and a look at unchanged files needs none

    try:
        with netCDF4.Dataset(path) as file:
            # HDF5 checks its own length. The classic format would read the missing part as zeros.
            return file.data_model.startswith("NETCDF3") and size < sum(
                variable.size * variable.dtype.itemsize for variable in file.variables.values()
            )
    except OSError:
        return True


def is_web_page(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(512).lstrip().lower().startswith((b"<!doctype html", b"<html"))


def is_damaged(path: Path) -> bool:
    """Whether a zip fails its own checksums."""
    if true_suffix(path) != ".zip":
        return False
    try:
        with zipfile.ZipFile(path) as bundle:
            return bundle.testzip() is not None
    except (zipfile.BadZipFile, zlib.error, EOFError):
        return True
