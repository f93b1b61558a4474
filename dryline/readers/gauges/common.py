"""What the readers of providers' formats share."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dryline.readers.names import Meaning
from dryline.readers.tables.table import RawTable, each


def in_capitals(table: RawTable) -> RawTable:
    return replace(table, names=[name.upper() for name in table.names])


def meanings_of(table: RawTable, known: Mapping[str, tuple[str, str | None]]) -> dict[str, Meaning]:
    """For each variable, the first of the known columns that the table has."""
    found: dict[str, tuple[str, str | None]] = {}
    for name, (variable, unit) in known.items():
        if name in table.names:
            found.setdefault(variable, (name, unit))
    return {name: Meaning(variable, unit) for variable, (name, unit) in found.items()}


def is_any(cells: np.ndarray, *codes: str) -> np.ndarray:
    """Whether cells hold one of the codes, even if a spreadsheet has made 1.0 of 1."""
    return each(lambda cell: cell.lower().removesuffix(".0") in codes, cells, bool)


def blanked(table: RawTable, name: str, where: np.ndarray) -> RawTable:
    return table.with_column(name, np.where(where, "NA", table[name]))
