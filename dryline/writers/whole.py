"""A file is written whole or not at all, and a failure says so."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dryline.errors import DrylineError


class WriteError(DrylineError):
    """A file could not be written. What was at its place is still there."""


@contextmanager
def whole_or_not_at_all(path: Path) -> Iterator[Path]:
    """Give the path of a draft, which takes the place of `path` if nothing fails."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".writing-") as scratch:
        draft = Path(scratch) / f"draft{path.suffix.lower()}"
        try:
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
        except (OSError, RuntimeError, sqlite3.Error) as error:
            # NetCDF and GDAL report a full disk as a RuntimeError, in words of their own.
            if isinstance(error, RecursionError | NotImplementedError):
                raise
            cause = getattr(error, "strerror", None) or str(error).replace(str(draft), path.name)
            free = shutil.disk_usage(scratch).free / 1e6
            kept = " The file that was there is unchanged." if path.exists() else ""
            raise WriteError(
                f"Cannot write {path}: {' '.join(cause.split())[:120].rstrip('.')}. "
                f"Check the space on its disk ({free:,.0f} MB are free).{kept}"
            ) from error
        draft.replace(path)
