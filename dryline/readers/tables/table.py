"""A table of text cells, with what its provider's format says about them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from dryline.readers.names import Meaning

Found = TypeVar("Found")


@dataclass(frozen=True)
class StationLabel:
    id: str | None = None
    name: str | None = None
    latitude: float = np.nan
    longitude: float = np.nan


@dataclass(frozen=True, eq=False)
class RawTable:
    file: str
    names: list[str]
    columns: list[np.ndarray]
    lines: np.ndarray  # where each row stands in the file
    title: list[str] = field(default_factory=list)  # the lines above the header
    delimiter: str = ","
    row_word: str = "line"  # "column" if the table was turned
    format: str = "table"
    origin: str = "table"
    # A provider's format settles these. Otherwise the names do.
    meanings: dict[str, Meaning] | None = None
    roles: dict[str, str] = field(default_factory=dict)
    decimal: str | None = None
    date_order: str | None = None
    zone: str | None = None
    stamp: str | None = None
    monthly: bool = False
    of_stations: bool = False  # each column is one, whatever it is called
    one_of_several: bool = False  # a file that names its variables in a column gives one table each
    preliminary: dict[str, np.ndarray] = field(default_factory=dict)
    doubts: tuple[str, ...] = ()  # about the layout, for whoever reads the table to pass on
    layout: dict[str, Any] = field(default_factory=dict)  # the settings that find it in its file
    positions: dict[str, list[int]] = field(default_factory=dict)  # of each name there, from 1
    # By id, or by column where each station has one. The key "" is the file's only station.
    stations: dict[str, StationLabel] = field(default_factory=dict)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[self.remembered(_positions)[name]]

    def remembered(self, work: Callable[[list[str]], Found]) -> Found:
        """Something worked out from the names, once: there may be thousands, each looked up."""
        if work not in self._remembered:
            self._remembered[work] = work(self.names)
        return self._remembered[work]

    @cached_property
    def _remembered(self) -> dict[Callable, Any]:
        return {}

    def place(self, row: int) -> str:
        return f"{self.file}, {self.row_word} {self.lines[row]}"

    def take(self, rows: np.ndarray) -> "RawTable":
        return replace(
            self,
            columns=[column[rows] for column in self.columns],
            lines=self.lines[rows],
            preliminary={name: marks[rows] for name, marks in self.preliminary.items()},
        )

    def with_column(self, name: str, cells: np.ndarray) -> "RawTable":
        names, columns = list(self.names), list(self.columns)
        if name in names:
            columns[names.index(name)] = cells
            return replace(self, columns=columns)
        return replace(self, names=[*names, name], columns=[*columns, cells])

    def provided_by(self, format: str, origin: str, **settled: Any) -> list["RawTable"]:
        """The same cells, with what a provider's format settles about them."""
        return [replace(self, format=format, origin=origin, **settled)]

    def only(self, positions: list[int]) -> "RawTable":
        names, columns = [self.names[i] for i in positions], [self.columns[i] for i in positions]
        return replace(self, names=names, columns=columns)


def _positions(names: list[str]) -> dict[str, int]:
    return {name: at for at, name in reversed(list(enumerate(names)))}


class Coded(np.ndarray):
    """A column that knows its distinct cells, as the parser found them. Parts of it do not."""

    known: tuple[np.ndarray, np.ndarray] | None = None

    @classmethod
    def of(cls, codes: np.ndarray, distinct: np.ndarray) -> "Coded":
        cells = distinct[codes].view(cls)
        cells.known = codes, distinct
        cells.flags.writeable = False
        return cells


def factorize(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's place among the distinct ones, and those, in the order in which they come."""
    return getattr(cells, "known", None) or pd.factorize(np.asarray(cells))


def each(function: Callable[[str], Any], cells: np.ndarray, dtype: type = object) -> np.ndarray:
    """Apply a function to a column, once for each distinct cell."""
    codes, distinct = factorize(cells)
    results: np.ndarray = np.empty(len(distinct), dtype)
    results[:] = [function(text) for text in distinct]
    return results[codes]
