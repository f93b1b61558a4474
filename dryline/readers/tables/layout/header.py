"""Find the header and the rows of data among titles, units, remarks and totals."""

import re
from dataclasses import replace

import numpy as np

from dryline.errors import InputError
from dryline.readers.names import recognise, role
from dryline.readers.tables.dates import looks_like_date, month_named
from dryline.readers.tables.layout import titles
from dryline.readers.tables.layout.body import TIME_ROLES, holds_data, is_dated
from dryline.readers.tables.layout.cells import NoTableError, split, split_aligned
from dryline.readers.tables.layout.ending import check_ending
from dryline.readers.tables.layout.preamble import stations_in_title
from dryline.readers.tables.layout.repairs import lined_up, short_rows, with_epochs_as_dates
from dryline.readers.tables.layout.titles import is_units
from dryline.readers.tables.numbers import is_number
from dryline.readers.tables.table import RawTable, each

# How far down the data may begin.
_HEAD = 1000


def text_table(label: str, text: str, own_names: list[str]) -> RawTable:
    """`own_names` are the columns that the user has named."""
    if re.match(r'(?i)\s*(<[!?]|<(html|table)|\[?\s*\{\s*")', text):
        raise NoTableError(f"{label} is HTML, XML or JSON, not a table. Save the data as CSV.")
    found: list[tuple[bool, str, tuple[int | None, int]]] = []
    for delimiter in "\t;|, ":
        if delimiter == " " and found:
            break
        if delimiter in text:
            head = with_epochs_as_dates(split(label, text, delimiter, most_rows=_HEAD))
            if place := _find_header(head, own_names):
                found.append((place[0] is None, delimiter, place))
                if place[0] is not None:
                    break
    if not found:
        for delimiter in filter(text.__contains__, "\t;,"):
            if table := _sideways(label, split(label, text, delimiter), delimiter):
                return table
        raise _no_table(label)
    _, delimiter, (header, first) = min(found, key=lambda option: option[0])
    cells = with_epochs_as_dates(split(label, text, delimiter))
    if delimiter == " ":
        cells = _aligned(label, text, cells, header, first)
    if _is_data(cells[-1]):
        check_ending(label, text, delimiter, cells[first:], len(cells))
    lines = text.split("\n", first)[: first if header is None else header]
    table = _table(label, cells, header, first, lines, delimiter)
    if header is not None and delimiter != " ":
        table = replace(table, doubts=short_rows(text, delimiter, cells[header], first))
    return table


def sheet_table(label: str, cells: np.ndarray, own_names: list[str]) -> RawTable:
    cells = with_epochs_as_dates(cells)
    place = _find_header(cells[:_HEAD], own_names)
    if place is None:
        if cells.shape[1] == 1:  # a CSV file that was opened in the wrong locale
            return text_table(label, "\n".join(cells[:, 0]), own_names)
        if table := _sideways(label, cells, ","):
            return table
        raise _no_table(label)
    header, first = place
    above = cells[: first if header is None else header]
    table = _table(label, cells, header, first, [" ".join(filter(None, r)) for r in above], ",")
    placed = stations_in_title(["\t".join(row) for row in above], "\t")
    return replace(table, stations=placed | table.stations)


def _sideways(label: str, cells: np.ndarray, delimiter: str) -> RawTable | None:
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
            return replace(_table(label, turned, 0, dated[0], title, delimiter), row_word="column")
    return None


def _no_table(label: str) -> NoTableError:
    return NoTableError(
        f"{label} has no rows with a date and a value. It needs a column of dates, such as "
        "2024-05-31 or 2024-05, or of year and month, beside the values."
    )


def _is_data(row: np.ndarray) -> bool:
    cells = [cell for cell in row if cell]
    return bool(cells) and cells[0][0] != "#" and any(is_dated(c) for c in cells)


def _find_header(cells: np.ndarray, own_names: list[str]) -> tuple[int | None, int] | None:
    """The header's row, if there is one, and the first row of data."""
    filled = [row for row in range(len(cells)) if any(cells[row])]
    own = {name.casefold() for name in own_names}

    def is_header(row: np.ndarray) -> bool:
        names = [cell.lstrip("# ") for cell in row if cell]
        timed = [name for name in names if role(name) in TIME_ROLES or name.casefold() in own]
        # "Date, 2024-05-01" is a title. Whole numbers may be stations; "Mon" may be Monday.
        measured = any(is_number(n) or looks_like_date(n) for n in names if not n.isdigit())
        return len(names) > 1 and not measured and timed not in ([], ["Mon"])

    def width(row: int) -> int:
        return int(np.flatnonzero(cells[row] != "")[-1]) + 1

    fallback = None
    for at, row in enumerate(filled):
        if fallback and row > fallback[1] + 30:
            break
        ahead = filled[at : at + 400]
        if not _is_data(cells[row]) or is_header(cells[row]) or not _has_values(cells, ahead):
            continue
        above = filled[max(at - 8, 0) : at][::-1]
        # Rows whose dates are unreadable must not hide the header above them.
        wordy = [r for r in filled[:at] if is_header(cells[r]) or not any(map(is_number, cells[r]))]
        headers = [r for r in wordy[:-9:-1] if is_header(cells[r])]
        # A row of units may read "yyyy-mm-dd, mm".
        if len(headers) > 1 and headers[0] == headers[1] + 1 and is_units(cells[headers[0]]):
            del headers[0]
        # Above the table may stand a small one about the station.
        preamble = any(
            is_header(cells[r]) and any(cells[r] != cells[h])
            for r in ahead[1:3]
            for h in headers[:1]
        )
        if headers and (not preamble or any(map(recognise, cells[headers[0]]))):
            dates = [[*map(is_dated, cells[r])] for r in (row, fallback[1] if fallback else row)]
            return fallback if fallback and dates[0] == dates[1] else (headers[0], row)
        names = [r for r in above if width(r) >= max(width(row), 2) and not _is_data(cells[r])]
        names = [r for r in names if not is_units(cells[r])] or names
        enough = len(ahead) > 2 or (names and any(map(recognise, cells[names[0]])))
        if fallback is None and enough and all(_is_data(cells[r]) for r in ahead[:3]):
            fallback = names[0] if names else None, row
    return fallback


def _has_values(cells: np.ndarray, rows: list[int]) -> bool:
    """A wrong delimiter leaves a row in one piece, or cuts a decimal comma's digits off."""
    return cells.shape[1] > 1 and any(sum(map(bool, cells[row])) > 1 for row in rows)


def _aligned(
    label: str, text: str, cells: np.ndarray, header: int | None, first: int
) -> np.ndarray:
    """Between spaces, a blank cell shows only by the position of the others."""
    top = first if header is None else header
    if cells[top, 0] == "#":
        cells[top] = [*cells[top, 1:], ""]
    counts = (cells != "").sum(axis=1)
    rows = [r for r in range(top, len(cells)) if counts[r] and counts[r] < counts[top]]
    short = [r for r in rows if (r < first or _is_data(cells[r])) and counts[top] > 2]
    if not short:
        return cells
    lines = [
        line.expandtabs() if row <= first or _is_data(cells[row]) else ""
        for row, line in enumerate(text.split("\n"))
    ]
    aligned = split_aligned(label, lines, top)
    if (
        (aligned[top:] != "").sum(axis=1) == np.where([bool(x) for x in lines], counts, 0)[top:]
    ).all():
        return aligned
    raise InputError(
        f"{label}, line {short[0] + 1}: {counts[short[0]]} cells stand under {counts[top]} names, "
        "and spaces do not show which is blank. Save the table as CSV."
    )


def _table(
    label: str, cells: np.ndarray, header: int | None, first: int, title: list[str], delimiter: str
) -> RawTable:
    if header is not None:
        cells = lined_up(label, cells, header, first, delimiter)
    names = top = titles.first_names(cells, header)
    about: dict[str, np.ndarray] = {}
    body = np.arange(first, len(cells))
    for row in range(first if header is None else header + 1, first):
        lead = role(next(filter(None, cells[row]), ""))
        if lead in titles.ABOUT_STATIONS:
            about[str(lead)] = cells[row]
        elif is_units(cells[row]) or not any(is_number(cell) for cell in cells[row]):
            names = titles.with_second_row(names, cells[row])
        else:
            body = np.sort(np.append(body, row))
    body = body[
        holds_data(
            label,
            cells[body],
            body + 1,
            top if header is None else list(cells[header]),
            cells[first],
        )
    ]
    if not len(body):
        raise _no_table(label)
    used = (cells[body] != "").any(axis=0)
    last = max((i for i, name in enumerate(names) if name), default=len(names))
    for column in np.flatnonzero(used)[np.flatnonzero(used) > last]:
        extra = body[each(is_number, cells[body, column], bool)]
        if extra.size:
            raise InputError(
                f"{label}, line {extra[0] + 1}: there are more cells than names in the header. "
                "Name every column; with decimal commas, separate cells by semicolons."
            )
    kept = [i for i, name in enumerate(names) if name or (used[i] and i < last)]
    names = [name or f"column {i + 1}" for i, name in enumerate(names)]
    return RawTable(
        file=label,
        names=[names[i] for i in kept],
        columns=[cells[body, i] for i in kept],
        lines=body + 1,
        title=[line for line in title if line.strip()],
        delimiter=delimiter,
        stations={names[i]: titles.station_in_column(about, i) for i in kept if about}
        or stations_in_title(title, delimiter),
    )
