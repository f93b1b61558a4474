"""What an update seldom changes is kept in the monitor's folder. It can be deleted at any time."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar
from zipfile import BadZipFile

import numpy as np

from dryline.core.frozen import Frozen
from dryline.errors import DrylineError
from dryline.sources.archive import fingerprint

FOLDER = ".cache"
Model = TypeVar("Model", bound=Frozen)


class Cache:
    """Each entry is named by a hash of all that it rests on. A damaged one is made again."""

    def __init__(self, monitor: Path, name: str) -> None:
        self._folder = monitor / FOLDER / name
        self._used: set[Path] = set()

    def model(self, key: Any, kind: type[Model], make: Callable[[], Model]) -> Model:
        path = self._entry(key)
        with suppress(DrylineError, OSError):
            return kind.load(path)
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
