"""Cut a table out of a grid of cells, given its frame: names, rows and the columns that count."""

from collections import defaultdict

import numpy as np

from dryline.errors import InputError
from dryline.readers.fields import some
from dryline.readers.names import role
from dryline.readers.options import ReadOptions
from dryline.readers.refusals import Cure, RefusalError
from dryline.readers.tables.layout import titles
from dryline.readers.tables.layout.body import holds_data
from dryline.readers.tables.layout.cells import NoTableError
from dryline.readers.tables.layout.frame import Frame
from dryline.readers.tables.layout.patterns import is_position, position_range
from dryline.readers.tables.layout.preamble import stations_in_title
from dryline.readers.tables.layout.repairs import lined_up
from dryline.readers.tables.lookup import find_column
from dryline.readers.tables.numbers import is_number
from dryline.readers.tables.table import RawTable, each


def no_table(label: str) -> NoTableError:
    return NoTableError(
        f"{label} has no rows with a date and a value.",
        otherwise="It needs a column of dates, such as 2024-05-31 or 2024-05, or of year and "
        "month, beside the values. Or state its layout with --rows, --column and --date-format.",
    )


def cut_table(
    label: str,
    cells: np.ndarray,
    frame: Frame,
    title: list[str],
    delimiter: str,
    options: ReadOptions,
) -> RawTable:
    """A workbook's `delimiter` is empty."""
    header, first, cells = frame.header, frame.first, cells[: frame.stop]
    asked = [*options.columns.values(), *options.where, *options.ignore]
    placed = {position - 1 for name in asked if (position := is_position(name))}
    placed |= {position - 1 for name in asked for position in position_range(name) or ()}
    if header is not None and not (placed and options.states_layout):
        cells = lined_up(label, cells, header, first, delimiter)
    names = top = titles.first_names(cells, header)
    about: dict[str, np.ndarray] = {}
    body = np.arange(first, len(cells))
    for row in range(first if header is None else header + 1, frame.header_stop or first):
        lead = role(next(filter(None, cells[row]), ""))
        if lead in titles.ABOUT_STATIONS:
            about[str(lead)] = cells[row]
        elif titles.is_units(cells[row]) or not any(is_number(cell) for cell in cells[row]):
            names = titles.with_second_row(names, cells[row])
        elif not frame.header_stop:
            body = np.sort(np.append(body, row))
    written = top if header is None else list(cells[header])
    body = body[holds_data(label, cells[body], body + 1, written, cells[first])]
    if not len(body):
        raise no_table(label)
    used = (cells[body] != "").any(axis=0)
    last = max((i for i, name in enumerate(names) if name), default=len(names))
    if last + 1 < len(names) and last + 1 not in placed and not options.states_layout:
        _check_width(label, cells[body, last : last + 2], body + 1, last + 2, delimiter)
    kept = [i for i, name in enumerate(names) if name or (used[i] and i < last) or i in placed]
    names = [name or f"column {i + 1}" for i, name in enumerate(names)]
    positions = defaultdict(list)
    for i in kept:
        if i in placed and names.count(names[i]) > 1:
            names[i] = f"#{i + 1} {names[i]}"
        positions[names[i]].append(i + 1)
    return RawTable(
        file=label,
        names=[names[i] for i in kept],
        columns=[cells[body, i] for i in kept],
        lines=body + 1,
        title=[line for line in title if line.strip()],
        delimiter=delimiter or ",",
        positions=dict(positions),
        stations={names[i]: titles.station_in_column(about, i) for i in kept if about}
        or stations_in_title(title, delimiter or "\t"),
    )


def _check_width(
    label: str, pair: np.ndarray, lines: np.ndarray, position: int, delimiter: str
) -> None:
    """Numbers after the last name may be decimals, or show that names are out of line."""
    extra = each(is_number, pair[:, 1], bool)
    decimals = extra & each(str.isdigit, pair[:, 1], bool) & (delimiter == ",")
    decimals &= each(lambda cell: cell.lstrip("-").isdigit(), pair[:, 0], bool)
    if decimals.any() or extra.mean() > 0.5:
        raise RefusalError(
            f"{label}, line {lines[extra.argmax()]}: there are more cells than names in the "
            "header. Name every column; with decimal commas, separate cells by semicolons.",
            [Cure(f"If column {position} is of no use", {"ignore": [f"#{position}"]})],
        )


def chosen_part(table: RawTable, options: ReadOptions) -> RawTable:
    """The rows that pass the filter, without the columns to ignore."""
    for name, wanted in options.where.items():
        column = find_column(table, name)
        if column is None:
            raise InputError(f"{table.file} has no column {name!r}. It has: {some(table.names)}.")
        passes = each(_plain, table[column]) == _plain(wanted)
        if not passes.any():
            there = some(dict.fromkeys(table[column]))
            raise InputError(
                f"{table.file} has no row with {wanted!r} under {name!r}, but {there}."
            )
        table = table.take(passes)
    if not options.ignore:
        return table
    ignored = {n if n in table.names else find_column(table, n) for n in options.ignore}
    return table.only([i for i, name in enumerate(table.names) if name not in ignored])


def _plain(cell: str) -> str:
    """A spreadsheet makes 60, or 60.0, of 00060."""
    cell = cell.strip().casefold()
    whole = cell.removesuffix(".0")
    return whole.lstrip("0") or "0" if whole.isdigit() else cell
