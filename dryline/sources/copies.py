"""Archived files in the form that the readers take."""

import tempfile
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from dryline import readers
from dryline.errors import InputError
from dryline.sources.archive import Archive, ArchivedFile, is_retracted
from dryline.sources.options import Source, UrlSource
from dryline.sources.web import json_tables, presets, rejections


class Copies:
    """Called with an archived file, it gives a path for the readers.

    A reading that a later reply rejects is blank in the copy.
    """

    def __init__(self, source: Source, folder: Path) -> None:
        self._source, self._folder = source, folder
        self._paths: dict[ArchivedFile, Path] = {}
        self._empty: set[ArchivedFile] = set()
        self._rejecting: dict[Path, Any] | None = None
        self.originals: dict[Path, Path] = {}

    def __call__(self, file: ArchivedFile) -> Path:
        if file not in self._paths:
            self._paths[file] = self._copy(file)
        return self._paths[file]

    def with_readings(self, files: Iterable[ArchivedFile]) -> list[Path]:
        """The paths of all but those whose every reading is rejected."""
        paths = {file: self(file) for file in files}
        return [path for file, path in paths.items() if file not in self._empty]

    def period(self, file: ArchivedFile) -> tuple[date, date]:
        """The first and the last day of which a file has, or takes back, readings."""
        days = [day.date() for day in self._rejected_days([file])]
        if self.with_readings([file]):
            days += readers.period(self(file), self._source.read)
        else:
            times = pd.to_datetime(pd.read_csv(self(file))["date"].str[:10])
            days += [times.min().date(), times.max().date()]
        return min(days), max(days)

    def withdrawn(
        self,
        new: Sequence[ArchivedFile],
        read_with: Sequence[ArchivedFile],
        step: Literal["monthly", "daily"],
    ) -> list[date]:
        """The days or months that have no value, now that the new files have rejected readings."""
        steps = self._rejected_days(new)
        if steps.empty:
            return []
        if step == "monthly":
            steps = steps.to_period("M").unique().to_timestamp()
        if paths := self.with_readings(read_with):
            options = self._source.read
            with warnings.catch_warnings(action="ignore"):  # storing them gives the warnings
                for part in readers.read_in_parts(
                    paths, step=step, options=options, keep_impossible=True
                ):
                    steps = steps.difference(part.dropna("time", how="all").indexes["time"])
        return [moment.date() for moment in steps]

    def _rejected_days(self, files: Sequence[ArchivedFile]) -> pd.DatetimeIndex:
        if not isinstance(self._source, UrlSource):
            return pd.DatetimeIndex([])
        spans = [span for file in files for span in self._rejections(file).get(file.place, ())]
        return rejections.days_of(self._source, spans)

    def _rejections(self, file: ArchivedFile) -> dict[Path, Any]:
        """The spans that each reply in this file's archive rejects."""
        if self._rejecting is None:
            archive = Archive(file.place.parents[1])
            self._rejecting = {
                archive.folder / entry["path"]: entry["rejected"]
                for entry in archive.entries
                if "rejected" in entry and not is_retracted(entry)
            }
        return self._rejecting

    def _copy(self, file: ArchivedFile) -> Path:
        source = self._source
        if not (isinstance(source, UrlSource) and is_table_in_json(source, file.path)):
            return file.path
        try:
            table = presets.table_of(source, json_tables.load(file.path))
        except InputError as error:
            raise InputError(f"{file.path}: {error}") from None
        replies = self._rejections(file).items()
        if later := {tuple(span) for place, own in replies if place > file.place for span in own}:
            table = presets.blanked(table, rejections.within(table["date"], list(later)))
        if not presets.has_readings(table):
            self._empty.add(file)
        copy = self._folder / file.path.parent.name / f"{file.path.stem}.csv"
        copy.parent.mkdir(exist_ok=True)
        self.originals[copy] = file.path
        table.to_csv(copy, index=False)
        return copy


@contextmanager
def readable(source: Source) -> Iterator[Copies]:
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
        copies = Copies(source, Path(scratch))
        try:
            yield copies
        except InputError as error:
            text = str(error)
            for copy, original in copies.originals.items():
                text = text.replace(str(copy), str(original))
            if text == str(error):
                raise
            raise InputError(text) from None


def is_table_in_json(source: UrlSource, path: Path) -> bool:
    return bool(source.preset or source.from_json) and json_tables.is_json(path)
