"""A provider's format as a declaration, and the table that it makes of a file."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from dryline.readers.names import Meaning, role, split_unit
from dryline.readers.options import ReadOptions
from dryline.readers.tables.layout.preamble import stated
from dryline.readers.tables.lookup import find_column, letters
from dryline.readers.tables.table import RawTable, StationLabel, each

# A pattern -> the variable, and its unit unless the file states one.
Known = Mapping[str, tuple[str, str | None]]
# How far down a provider's own lines may reach.
_HEAD_CHARACTERS = 40_000


@dataclass(frozen=True)
class Start:
    """Where a table begins that guessing would not find. Both patterns are matched to lines."""

    first_row: str
    names: str | None = None  # the line of names, if there is one
    mark: str = ""  # what else the file's head must hold
    date_format: str | None = None

    def layout(self, text: str) -> dict[str, str] | None:
        head = text[:_HEAD_CHARACTERS].replace('"', "")
        names = re.search(rf"(?im)^[ \t,;]*(?:{self.names})", head) if self.names else None
        if (self.names and not names) or not re.search(self.mark, head, re.I | re.M):
            return None
        pattern = re.compile(rf"(?im)^[ \t,;]*(?:{self.first_row})")
        first = pattern.search(head, names.end() if names else 0)
        if first is None:
            return None
        line = head.count("\n", 0, first.start()) + 1
        header = head.count("\n", 0, names.start()) + 1 if names else 0
        layout = {"header": str(header), "rows": f"{line}-"}
        return layout | ({"date_format": self.date_format} if self.date_format else {})


@dataclass(frozen=True)
class Provider:
    """Columns are patterns for their names, in small letters and digits only: "stationid"."""

    name: str
    origin: str
    # The columns that tell the format.
    marks: tuple[str, ...]
    roles: Mapping[str, str] = field(default_factory=dict)
    # Of several columns for one variable, the first listed is read.
    values: Known = field(default_factory=dict)
    # With one column of values: it, and the column whose codes `values` then lists.
    coded: tuple[str, str] | None = None
    unit: str = ""  # and the column that states their unit
    missing: str = ""  # a pattern for cells that are no value
    # Patterns for the keys of the station's id and name, in the lines above the table.
    station: tuple[str, str] | None = None
    date_order: str | None = None
    decimal: str | None = None
    zone: str | None = None
    # What a declaration cannot say. It gets the table with all else settled.
    mend: Callable[[RawTable], RawTable] | None = None

    def __call__(self, table: RawTable, options: ReadOptions) -> list[RawTable] | None:
        if not all(column_like(table, mark) for mark in self.marks):
            return None
        roles = {
            key: name for key, like in self.roles.items() if (name := column_like(table, like))
        }
        table = replace(
            table,
            format=self.name,
            origin=self.origin,
            roles=roles,
            date_order=self.date_order,
            decimal=self.decimal,
            zone=self.zone,
        )
        if self.station:
            table = with_station(table, *(stated(table.title, key) for key in self.station))
        parts = self._by_code(table, options) if self.coded else [self._by_name(table)]
        parts = [self._without_codes(part) for part in parts if part.meanings]
        return [self.mend(part) if self.mend else part for part in parts]

    def _by_name(self, table: RawTable) -> RawTable:
        found: dict[str, tuple[str, Meaning]] = {}
        for like, (variable, unit) in self.values.items():
            if name := column_like(table, like):
                found.setdefault(variable, (name, Meaning(variable, split_unit(name)[1] or unit)))
        return replace(table, meanings=dict(found.values()))

    def _by_code(self, table: RawTable, options: ReadOptions) -> list[RawTable]:
        value, code = (column_like(table, like) or "" for like in self.coded or ())
        codes = each(lambda cell: letters(cell.removesuffix(".0")), table[code])
        named = [k for k, n in options.named_variables.items() if find_column(table, n) == value]
        parts: dict[str, RawTable] = {}
        for like, (variable, unit) in self.values.items():
            rows = each(re.compile(like).fullmatch, codes).astype(bool)
            if rows.any() and (not named or variable.startswith(tuple(named))):
                part = table.take(rows)
                units = column_like(part, self.unit) if self.unit else None
                meanings = {value: Meaning(variable, part[units][0] if units else unit)}
                parts.setdefault(variable, replace(part, meanings=meanings))
        return list(parts.values())

    def _without_codes(self, table: RawTable) -> RawTable:
        pattern = re.compile(self.missing, re.I)
        for name in (table.meanings or {}) if self.missing else ():
            lacking = each(pattern.fullmatch, table[name]).astype(bool)
            table = table.with_column(name, np.where(lacking, "NA", table[name]))
        return table


def _by_letters(names: list[str]) -> dict[str, str]:
    return {letters(name[:200]): name for name in reversed(names[:300])}


def column_like(table: RawTable, pattern: str) -> str | None:
    """The first column whose name fits."""
    fits = re.compile(pattern).fullmatch
    found = [name for plain, name in table.remembered(_by_letters).items() if fits(plain)]
    return min(found, key=table.names.index, default=None)


def with_station(table: RawTable, id: str | None, name: str | None) -> RawTable:
    station = replace(table.stations.get("", StationLabel()), id=id, name=name)
    return replace(table, stations={"": station})


def as_named_by_hand(table: RawTable) -> RawTable:
    """Whoever names the values gets the sites that any table gives, as calibrations have them."""
    roles = dict(table.roles)
    name = roles.get("station")
    if name and role(name) not in ("station", "name") and len(set(table[name])) == 1:
        del roles["station"]
    stations = {key: replace(label, id=None) for key, label in table.stations.items()}
    return replace(table, roles=roles, stations=stations)
