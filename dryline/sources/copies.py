"""Archived files in the form that the readers take."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from dryline.errors import InputError
from dryline.sources.archive import ArchivedFile
from dryline.sources.options import Source, UrlSource
from dryline.sources.web import json_tables, presets


@contextmanager
def readable(source: Source) -> Iterator[Callable[[ArchivedFile], Path]]:
    """Give a function from a file of this source to a path for `dryline.readers`.

    The archive keeps a JSON reply as it came, and the path is then that of a table made from it.
    Such paths last until the context ends. An `InputError` names the archived file, not its copy.

    Parameters
    ----------
    source
        Its settings, as in a `[sources.NAME]` table.

    Yields
    ------
    callable
        From an `ArchivedFile` to that path.
    """
    with tempfile.TemporaryDirectory(prefix="dryline-") as scratch:
        originals: dict[Path, Path] = {}

        @cache
        def path_of(file: ArchivedFile) -> Path:
            if not (isinstance(source, UrlSource) and is_table_in_json(source, file.path)):
                return file.path
            copy = Path(scratch) / file.path.parent.name / f"{file.path.stem}.csv"
            copy.parent.mkdir(exist_ok=True)
            originals[copy] = file.path
            try:
                presets.table_of(source, json_tables.load(file.path)).to_csv(copy, index=False)
            except InputError as error:
                raise InputError(f"{file.path}: {error}") from None
            return copy

        try:
            yield path_of
        except InputError as error:
            text = str(error)
            for copy, original in originals.items():
                text = text.replace(str(copy), str(original))
            if text == str(error):
                raise
            raise InputError(text) from None


def is_table_in_json(source: UrlSource, path: Path) -> bool:
    return bool(source.preset or source.from_json) and json_tables.is_json(path)
