"""What a new day does not change is kept in the monitor's folder. It can be deleted at any time."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from dryline.errors import DrylineError
from dryline.so_far import OpenMonth
from dryline.sources.archive import fingerprint

FOLDER = ".so-far"


class Cache:
    """Each entry is named by a hash of all that it rests on. A damaged one is made again."""

    def __init__(self, monitor: Path, source: str) -> None:
        self._folder = monitor / FOLDER / source
        self._used: set[Path] = set()

    def model(self, key: Any, make: Callable[[], OpenMonth]) -> OpenMonth:
        path = self._entry(key)
        with suppress(DrylineError, OSError):
            return OpenMonth.load(path)
        shutil.rmtree(path, ignore_errors=True)
        made = make()
        made.save(path)
        return made

    def arrays(self, key: Any, make: Callable[[], dict[str, Any]]) -> dict[str, np.ndarray]:
        path = self._entry(key) / "arrays.npz"
        with suppress(OSError, ValueError, EOFError, BadZipFile), np.load(path) as kept:
            return dict(kept)
        made = make()
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(path, **made)
        return made

    def drop_unused(self) -> None:
        for path in set(self._folder.glob("*")) - self._used:
            shutil.rmtree(path)

    def _entry(self, key: Any) -> Path:
        path = self._folder / fingerprint(key)[:24]
        self._used.add(path)
        return path
