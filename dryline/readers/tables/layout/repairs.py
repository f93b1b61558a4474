"""Cells that do not mean what they seem: names out of line, and times as counts of seconds."""

import re

import numpy as np

from dryline.errors import InputError
from dryline.readers.names import recognise, role
from dryline.readers.tables.dates import looks_like_date
from dryline.readers.tables.layout.body import is_dated
from dryline.readers.tables.layout.cells import first_lines
from dryline.readers.tables.numbers import is_number
from dryline.readers.tables.table import each

_EPOCH = re.compile(r"-?\d{1,13}(\.0*)?|-?\d\.\d+[eE]\+?\d\d?")
_SAMPLE = 500


def lined_up(label: str, cells: np.ndarray, header: int, first: int, delimiter: str) -> np.ndarray:
    """Put each name over its own column, where a second tab has pushed the names or the rows."""
    if (cells[header] != "").all():
        return cells
    body = cells[first : first + _SAMPLE]
    used = (body[[any(map(is_dated, row[:6])) for row in body]] != "").any(axis=0)
    named = cells[header] != ""
    start = int(named.argmax())
    # Pandas and R leave the name of a first column out.
    bare = [
        i for i in np.flatnonzero(used & ~named) if i > start and any(map(is_number, body[:, i]))
    ]
    idle = np.flatnonzero(named & ~used)
    if not bare or not len(idle):
        return cells
    names, columns = np.flatnonzero(named), np.flatnonzero(used[start:]) + start
    pushed = idle.min() > max(bare) and idle.min() > columns.max()
    if len(names) == len(columns) and (delimiter == "\t" or (pushed and bare[0] == columns[1])):
        top = cells[header:first, names]
        cells[header:first] = ""
        cells[header:first, columns] = top
    elif pushed and any(recognise(name) for name in cells[header, idle]):
        raise InputError(
            f"{label}, line {header + 1}: column {bare[0] + 1} has numbers but no name, and "
            f"{cells[header, idle[-1]][:40]!r} has none under it. Put each name over its column."
        )
    return cells


def short_rows(text: str, delimiter: str, names: np.ndarray, first: int) -> tuple[str, ...]:
    """A doubt, if no row reaches the last variable in the header."""
    last = int(np.flatnonzero(names != "")[-1])
    rows = first_lines(text, first + _SAMPLE)[first:]
    most = max(row.count(delimiter) for row in rows)
    if most < last and recognise(names[last]):
        return (
            f"{last + 1} names stand over {most + 1} cells, so {names[last]!r} has no values. "
            "Check that each name stands over its own column.",
        )
    return ()


def with_epochs_as_dates(cells: np.ndarray) -> np.ndarray:
    """Spell out a column of seconds or milliseconds since 1970, as Earth Engine writes them.

    Its `system:index` is a date with a feature's number after it.
    """
    for row, column in np.argwhere(cells[:40, :200] != ""):
        if cells[row, column].lower() == "system:index":
            below = cells[row + 1 :, column]
            cells[row + 1 :, column] = each(lambda c: re.sub(r"^(\d{8})_\w+$", r"\1", c), below)
        if role(cells[row, column]) not in ("date", "time"):
            continue
        rows = row + 1 + np.flatnonzero(each(_is_count, cells[row + 1 :, column], bool))
        texts = cells[rows, column]
        if not len(rows) or len(rows) < (cells[row + 1 :, column] != "").sum() / 2:
            continue
        counts = texts.astype(float)
        if np.abs(counts).max() >= 1e8 and np.mean([*map(looks_like_date, texts[:200])]) < 0.9:
            seconds = counts / (1000 if np.abs(counts).max() >= 1e10 else 1)
            moments = np.round(seconds).astype(np.int64).astype("M8[s]")
            cells[rows, column] = np.char.add(moments.astype(str), "Z")
    return cells


def _is_count(cell: str) -> bool:
    return bool(_EPOCH.fullmatch(cell))
