"""Where a table lies in its file: as the user states it, or as its longest run of rows shows."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from dryline.errors import InputError
from dryline.readers.options import DELIMITERS, ReadOptions, parse_lines
from dryline.readers.tables.dates import looks_like_date
from dryline.readers.tables.layout.body import is_dated, is_header
from dryline.readers.tables.layout.titles import is_units
from dryline.readers.tables.numbers import is_number
from dryline.readers.tables.table import each


@dataclass(frozen=True)
class Frame:
    """Rows count from 0."""

    header: int | None  # the main row of names
    first: int  # of the data
    stop: int | None = None
    # The row after the last of the names. Default: the first of the data.
    header_stop: int | None = None

    def settings(self, delimiter: str | None) -> dict[str, Any]:
        """What states this frame."""
        last = self.header_stop or self.first
        header = "0" if self.header is None else str(self.header + 1)
        if self.header is not None and last > self.header + 1:
            header += f"-{last}"
        stated = {"header": header, "rows": f"{self.first + 1}-{self.stop or ''}"}
        if delimiter:
            named = {"\t": "tab", " ": "space"}
            stated["delimiter"] = named.get(delimiter, delimiter)
        return stated


def stated_delimiter(options: ReadOptions) -> str | None:
    return options.delimiter and DELIMITERS.get(options.delimiter, options.delimiter)


def first_stated_row(options: ReadOptions) -> int:
    if options.rows:
        return parse_lines(options.rows)[0] - 1
    top, bottom = parse_lines(options.header or "0")
    return bottom or top


def stated_frame(label: str, cells: np.ndarray, options: ReadOptions) -> Frame:
    first = first_stated_row(options)
    stop = parse_lines(options.rows)[1] if options.rows else None
    filled = np.flatnonzero((cells[first:stop] != "").any(axis=1))
    if not filled.size:
        raise InputError(
            f"{label} has nothing from line {first + 1} on. Check --header and --rows."
        )
    if options.header is None:
        return Frame(_names_above(cells, first), first + int(filled[0]), stop, first)
    top, bottom = parse_lines(options.header)
    if (bottom or top) > first:
        raise InputError(f"{label}: --rows must begin after the last line of --header.")
    rows = range(top - 1, bottom or top) if top else range(0)
    main = next((row for row in rows if is_header(cells[row], options)), top - 1)
    return Frame(main if top else None, first + int(filled[0]), stop, bottom or top)


def _names_above(cells: np.ndarray, first: int) -> int | None:
    """The row over the data, if it could name their columns."""
    for row in range(first - 1, max(first - 4, -1), -1):
        names = [cell for cell in cells[row] if cell and not re.fullmatch(r"[-=_+ ]+", cell)]
        if names and not (is_units(cells[row]) and row and len(set(cells[row - 1])) > 1):
            measured = any(is_number(name) or looks_like_date(name) for name in names)
            return row if len(names) > 1 and not measured else None
    return None


def longest_table(cells: np.ndarray) -> Frame | None:
    """From the first to the last of the commonest kind of row with a date and a number."""
    part = cells[:, :12]
    dated = np.column_stack([each(is_dated, column, bool) for column in part.T])
    whole = np.column_stack([each(looks_like_date, column, bool) for column in part.T])
    if whole.mean(axis=0).max() > 0.5:  # and a height of 1790 is no year
        dated = whole & (np.arange(part.shape[1]) == whole.sum(axis=0).argmax())
    numbers = np.column_stack([each(is_number, column, bool) for column in part.T])
    places = dated.argmax(axis=1)
    numbers[np.arange(len(part)), places] = False
    usable = dated.any(axis=1) & numbers.any(axis=1)
    if usable.sum() < 3:
        return None
    place = Counter(places[usable].tolist()).most_common(1)[0][0]
    rows = np.flatnonzero(dated.any(axis=1) & (places == place))
    first = int(np.flatnonzero(usable & (places == place))[0])
    while first - 1 in rows[:1000]:
        first -= 1
    goes_on = (cells[rows[-1] + 1 :] != "").any()
    return Frame(_names_above(cells, first), first, int(rows[-1]) + 1 if goes_on else None)
