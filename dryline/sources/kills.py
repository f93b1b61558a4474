"""Which files were being read when the process died, so that none kills it again and again."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from dryline.sources.archive import write_json

# One death is most likely a restart.
MOST_KILLS = 2
KILLED = "the process died twice while reading it, most likely for lack of memory."


class Attempts:
    """The readings that began and never ended, counted by name in a file of the folder."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / ".attempts.json"

    def kills(self, name: str) -> int:
        return self._unfinished()[name]

    @contextmanager
    def trying(self, names: Sequence[str]) -> Iterator[None]:
        """Any ending clears the names, an exception too. Only a dead process leaves them."""
        self._save(self._unfinished() + Counter(names))
        try:
            yield
        finally:
            self.forget(names)

    def forget(self, names: Sequence[str]) -> None:
        unfinished = self._unfinished()
        for name in names:
            unfinished.pop(name, None)
        self._save(unfinished)

    def _unfinished(self) -> Counter[str]:
        return Counter(json.loads(self._path.read_bytes()) if self._path.exists() else {})

    def _save(self, unfinished: Counter[str]) -> None:
        if unfinished:
            write_json(self._path, unfinished)
        else:
            self._path.unlink(missing_ok=True)
