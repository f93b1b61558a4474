"""Propose where a table's names and data lie, among titles, units, remarks and totals."""

import re
from dataclasses import replace

import numpy as np

from dryline.readers.names import recognise, role
from dryline.readers.options import ReadOptions
from dryline.readers.refusals import Cure, RefusalError
from dryline.readers.tables.dates import month_named
from dryline.readers.tables.layout.body import is_data, is_dated, is_header
from dryline.readers.tables.layout.bulk import with_all_rows
from dryline.readers.tables.layout.cells import (
    NoTableError,
    first_lines,
    split,
    split_aligned,
    split_fixed,
)
from dryline.readers.tables.layout.cutting import cut_table, no_table
from dryline.readers.tables.layout.ending import check_ending
from dryline.readers.tables.layout.frame import (
    Frame,
    first_stated_row,
    longest_table,
    stated_delimiter,
    stated_frame,
)
from dryline.readers.tables.layout.patterns import is_position, with_stated_dates
from dryline.readers.tables.layout.preamble import stations_in_title
from dryline.readers.tables.layout.repairs import short_rows, with_epochs_as_dates
from dryline.readers.tables.layout.titles import is_units
from dryline.readers.tables.numbers import is_number
from dryline.readers.tables.table import RawTable, each

# How far down the data may begin.
_HEAD = 1000
_LONG_TEXT = 30_000
DELIMITERS = "\t;|, "


def text_table(label: str, text: str, options: ReadOptions) -> RawTable:
    """The table that the options state, or else the one that the text shows."""
    if options.states_layout:
        delimiter = stated_delimiter(options) or _delimiter_at(label, text, options)
        if options.widths:
            cells = split_fixed(label, text, options.widths)
        else:
            head = split(label, text, delimiter, most_rows=first_stated_row(options) + _HEAD)
            frame = stated_frame(label, head, options)
            if not frame.stop and (table := _long_table(label, text, delimiter, frame, options)):
                return table
            cells = split(label, text, delimiter)
        frame = stated_frame(label, cells, options)
    elif proposed := _propose(label, text, options):
        delimiter, frame = proposed
        if table := _long_table(label, text, delimiter, frame, options):
            return table
        cells = split(label, text, delimiter)
    else:
        for delimiter in filter(text.__contains__, "\t;,"):
            if table := _sideways(label, split(label, text, delimiter), delimiter, options):
                return table
        raise no_table(label)
    if delimiter == " " and not options.widths:
        cells = _aligned(label, text, cells[: frame.stop], frame, options)
    cells = _with_dates(cells, options, frame.first)
    if frame.stop is None and is_data(cells[-1]) and not options.widths:
        check_ending(label, text, delimiter, cells[frame.first :], len(cells))
    top = frame.first if frame.header is None else frame.header
    table = cut_table(label, cells, frame, first_lines(text, top), delimiter, options)
    if frame.header is not None and delimiter != " " and not options.states_layout:
        table = replace(table, doubts=short_rows(text, delimiter, cells[frame.header], frame.first))
    return replace(table, layout=frame.settings(None if options.widths else delimiter))


def _long_table(
    label: str, text: str, delimiter: str, frame: Frame, options: ReadOptions
) -> RawTable | None:
    if len(text) < _LONG_TEXT or delimiter == " " or frame.header is None or options.date_format:
        return None
    cells = split(label, text, delimiter, most_rows=frame.first + 200)
    if cells.shape[1] > 200 or (with_epochs_as_dates(cells.copy()) != cells).any():
        return None
    title = first_lines(text, frame.header)
    table = with_all_rows(
        cut_table(label, cells, frame, title, delimiter, options), text, frame.first
    )
    if table is None:
        return None
    doubts = short_rows(text, delimiter, cells[frame.header], frame.first)
    doubts = () if options.states_layout else doubts
    return replace(table, doubts=doubts, layout=frame.settings(delimiter))


def _with_dates(cells: np.ndarray, options: ReadOptions, first: int = 0) -> np.ndarray:
    if options.date_format:
        return with_stated_dates(cells, options, first)
    return with_epochs_as_dates(cells)


def _delimiter_at(label: str, text: str, options: ReadOptions) -> str:
    """The one that cuts the first stated rows into a date and more, or else into most cells."""
    first = first_stated_row(options)
    sample = "\n".join(text.split("\n", first + 20)[first : first + 20])
    ranks = {}
    for delimiter in filter(sample.__contains__, DELIMITERS):
        rows = with_stated_dates(split(label, sample, delimiter), options)
        rows = rows[(rows != "").sum(axis=1) > 1]
        ranks[delimiter] = sum(map(is_data, rows)), len(rows)
    return max(ranks, key=ranks.__getitem__, default=",")


def _propose(label: str, text: str, options: ReadOptions) -> tuple[str, Frame] | None:
    if re.match(r'(?i)\s*(<[!?]|<(html|table)|\[?\s*\{\s*")', text):
        raise NoTableError(f"{label} is HTML, XML or JSON, not a table. Save the data as CSV.")
    unnamed, start = None, "\n".join(first_lines(text, _HEAD))
    for delimiter in stated_delimiter(options) or DELIMITERS:
        if delimiter not in start or (delimiter == " " and unnamed):
            continue
        head = _with_dates(split(label, start, delimiter), options)
        frame = _find_frame(head, options)
        if frame and frame.header is not None:
            if [*map(role, head[frame.header, 0].split())] == ["year", "month", "day", "time"]:
                continue  # spaces part cells too
            return delimiter, frame
        if frame and not unnamed:
            unnamed = delimiter, frame
    return unnamed


def sheet_table(label: str, cells: np.ndarray, options: ReadOptions) -> RawTable:
    if cells.shape[1] == 1:  # a CSV file that was opened in the wrong locale
        return text_table(label, "\n".join(cells[:, 0]), options)
    if options.states_layout:
        frame: Frame | None = stated_frame(label, cells, options)
        cells = _with_dates(cells, options, first_stated_row(options))
    else:
        cells = _with_dates(cells, options)
        frame = _find_frame(cells[:_HEAD], options)
    if frame is None:
        if table := _sideways(label, cells, ",", options):
            return table
        raise no_table(label)
    above = cells[: frame.first if frame.header is None else frame.header]
    title = ["\t".join(filter(None, row)) for row in above]
    table = cut_table(label, cells, frame, title, "", options)
    placed = stations_in_title(["\t".join(row) for row in above], "\t")
    return replace(table, stations=table.stations | placed, layout=frame.settings(None))


def _sideways(
    label: str, cells: np.ndarray, delimiter: str, options: ReadOptions
) -> RawTable | None:
    """Dates or years along the top, and stations or months down the side."""
    for top, row in enumerate(cells[:30]):
        dated = np.flatnonzero(each(is_dated, row, bool))
        if len(dated) < 2 or dated[0] == 0 or len(dated) < sum(map(bool, row[dated[0] :])) - 2:
            continue
        below = [r for r in range(top + 1, len(cells)) if any(cells[r, dated])]
        turned = cells[[top, *below]].T.copy()
        turned[0, 0] = "year" if below and month_named(cells[below[0], 0]) else "date"
        title = [" ".join(filter(None, line)) for line in cells[:top]]
        if below:
            table = cut_table(label, turned, Frame(0, dated[0]), title, delimiter, options)
            return replace(table, row_word="column")
    return None


def _find_frame(cells: np.ndarray, options: ReadOptions) -> Frame | None:
    """The first table, unless that is a few dated lines about the one under them."""
    found = _find_header(cells, options)
    if found is None:
        return None
    header, first = found
    # Only a further line of names can begin another table.
    further = any(not is_data(row) and is_header(row, options) for row in cells[first : first + 60])
    longest = longest_table(cells) if further else None
    if longest and longest.header is not None and longest.header > first:
        earlier = sum(map(is_data, cells[first : longest.header]))
        alike = header is not None and (cells[header] == cells[longest.header]).all()
        later = sum(map(is_data, cells[longest.first : longest.first + 100]))
        named = is_header(cells[longest.header], options)
        if named and not alike and earlier <= min(8, later / 5):
            return Frame(longest.header, longest.first)
    return Frame(header, first)


def _find_header(cells: np.ndarray, options: ReadOptions) -> tuple[int | None, int] | None:
    """The header's row, if there is one, and the first row of data."""
    filled = np.flatnonzero((cells != "").any(axis=1)).tolist()

    def names_columns(row: np.ndarray) -> bool:
        return is_header(row, options)

    def width(row: int) -> int:
        return int(np.flatnonzero(cells[row] != "")[-1]) + 1

    fallback = None
    for at, row in enumerate(filled):
        if fallback and row > fallback[1] + 30:
            break
        ahead = filled[at : at + 400]
        if not is_data(cells[row]) or names_columns(cells[row]) or not _has_values(cells, ahead):
            continue
        above = filled[max(at - 8, 0) : at][::-1]
        # Rows whose dates are unreadable must not hide the header above them.
        wordy = [
            r for r in filled[:at] if names_columns(cells[r]) or not any(map(is_number, cells[r]))
        ]
        headers = [r for r in wordy[:-9:-1] if names_columns(cells[r])]
        # A row of units may read "yyyy-mm-dd, mm".
        if len(headers) > 1 and headers[0] == headers[1] + 1 and is_units(cells[headers[0]]):
            del headers[0]
        # Above the table may stand a small one about the station.
        preamble = any(
            names_columns(cells[r]) and any(cells[r] != cells[h])
            for r in ahead[1:3]
            for h in headers[:1]
        )
        if headers and (not preamble or any(map(recognise, cells[headers[0]]))):
            dates = [[*map(is_dated, cells[r])] for r in (row, fallback[1] if fallback else row)]
            return fallback if fallback and dates[0] == dates[1] else (headers[0], row)
        # "Unit:" is a key, and names no column.
        above = [r for r in above if not cells[r, 0].endswith(":")]
        names = [r for r in above if width(r) >= max(width(row), 2) and not is_data(cells[r])]
        names = [r for r in names if not is_units(cells[r])] or names
        enough = len(ahead) > 2 or (names and any(map(recognise, cells[names[0]])))
        if fallback is None and enough and all(is_data(cells[r]) for r in ahead[:3]):
            fallback = names[0] if names else None, row
    return fallback


def _has_values(cells: np.ndarray, rows: list[int]) -> bool:
    """A wrong delimiter leaves a row in one piece, or cuts a decimal comma's digits off."""
    return cells.shape[1] > 1 and any(sum(map(bool, cells[row])) > 1 for row in rows)


def _aligned(
    label: str, text: str, cells: np.ndarray, frame: Frame, options: ReadOptions
) -> np.ndarray:
    """Between spaces, a blank cell shows only by the position of the others."""
    first = frame.first
    top = first if frame.header is None else frame.header
    if cells[top, 0] == "#":
        cells[top] = [*cells[top, 1:], ""]
    counts = (cells != "").sum(axis=1)
    rows = [r for r in range(top, len(cells)) if counts[r] and counts[r] < counts[top]]
    names_end = frame.header_stop or first
    short = [r for r in rows if (r < names_end or is_data(cells[r])) and counts[top] > 2]
    if not short:
        return cells
    lines = [
        line.expandtabs() if row <= first or is_data(cells[row]) else ""
        for row, line in enumerate(text.split("\n")[: len(cells)])
    ]
    aligned = split_aligned(label, lines, top)
    if (
        (aligned[top:] != "").sum(axis=1) == np.where([bool(x) for x in lines], counts, 0)[top:]
    ).all():
        return aligned
    # Names with spaces in them make rows look short. Rows that are all alike lack nothing.
    lengths = {counts[row] for row in range(first, len(cells)) if is_data(cells[row])}
    by_position = all(map(is_position, options.columns.values())) and options.named_variables
    if options.states_layout and by_position and len(lengths) == 1:
        cells[top:first] = ""
        return cells
    stated = {"header": "0", "rows": f"{first + 1}-", "widths": _widths(lines[first:])}
    raise RefusalError(
        f"{label}, line {short[0] + 1}: {counts[short[0]]} cells stand under {counts[top]} names, "
        "and spaces do not show which is blank.",
        [Cure("If the columns have fixed widths", stated)] * (len(stated["widths"]) > 1),
        "Give --widths, or save the table as CSV.",
    )


def _widths(lines: list[str]) -> list[int]:
    """A column ends where every line has a space, or has ended."""
    filled = np.zeros(max(map(len, lines)) + 1, int)
    for shape in {re.sub(r"\S", "x", line) for line in lines}:
        filled[: len(shape)] |= np.array([mark == "x" for mark in shape], int)
    return np.diff([0, *np.flatnonzero(np.diff(filled) < 0) + 1]).tolist()
