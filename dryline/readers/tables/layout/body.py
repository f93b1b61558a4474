"""Tell a table's rows of data from its empty rows, remarks, totals and repeated headers."""

import re
from functools import lru_cache

import numpy as np

from dryline.readers.names import role, words
from dryline.readers.options import ReadOptions
from dryline.readers.refusals import Cure, RefusalError
from dryline.readers.tables.dates import FIRST_YEAR, LAST_YEAR, looks_like_date, month_named
from dryline.readers.tables.numbers import is_number
from dryline.readers.tables.table import each

TIME_ROLES = ("date", "year", "month", "day", "time")
_SUMMARY = re.compile(
    r"(?i)((grand |sub)?totals?|sum|summe|mean|average|avg|median|min(imum)?|max(imum)?|annual|ann|"
    r"mittel(wert)?|gesamt|moyenne|m[eé]dia|totaal|totale|count|std|notes?|source)\b:?"
)
# These begin as remarks do.
_HASHED_CELL = re.compile(r"#(N/A|[\w/]+!|\d{1,3})$")


def _names_a_total(cell: str) -> bool:
    return bool(_SUMMARY.fullmatch(cell.strip("0123456789 /-")))


@lru_cache(maxsize=4096)
def is_dated(cell: str) -> bool:
    """Whether a cell is a date or a year."""
    year = re.fullmatch(r"(\d{4})([.,]0+)?", cell)
    return FIRST_YEAR <= int(year[1]) <= LAST_YEAR if year else looks_like_date(cell)


def is_data(row: np.ndarray) -> bool:
    cells = [cell for cell in row if cell]
    return bool(cells) and cells[0][0] != "#" and any(is_dated(c) for c in cells)


def is_header(row: np.ndarray, options: ReadOptions) -> bool:
    own = {name.casefold() for name in options.columns.values() if not name.isdigit()}
    names = [cell.lstrip("# ") for cell in row if cell]
    timed = [name for name in names if role(name) in TIME_ROLES or name.casefold() in own]
    # "Date, 2024-05-01" is a title. Whole numbers may be stations; "Mon" may be Monday.
    measured = any(is_number(n) or looks_like_date(n) for n in names if not n.isdigit())
    return len(names) > 1 and not measured and timed not in ([], ["Mon"])


def _is_a_footer(rows: np.ndarray, when: int) -> bool:
    """Such as "Printed, 2024-02-01, 7": a new word before the date, and another shape."""
    above, last = rows[:-1], rows[-1]
    if not when or not last[0][:1].isalpha() or last[0] in above[:, 0] or not is_dated(last[when]):
        return False
    counted = all(cell[:1].isdigit() for cell in above[:, 0])
    shapes = {re.sub(r"\w", "", cell) for cell in above[:, when]}
    shorter = (last != "").sum() < (above != "").sum(axis=1).min()
    return counted or shorter or re.sub(r"\w", "", last[when]) not in shapes


def holds_data(
    label: str, body: np.ndarray, lines: np.ndarray, header: list[str], example: np.ndarray
) -> np.ndarray:
    """A row with numbers is kept even if its date is unreadable, so that it is refused later."""
    timed = [i for i, name in enumerate(header) if role(name) in TIME_ROLES]
    when = next((i for i in (*timed, *range(len(header))) if is_dated(example[i])), 0)
    filled = body != ""
    leads = body[np.arange(len(body)), filled.argmax(axis=1)]
    keep = filled.any(axis=1) & ~each(
        lambda c: c[:1] == "#" and not _HASHED_CELL.match(c), leads, bool
    )
    for column in timed:
        keep &= ~each(_names_a_total, body[:, column], bool)
    plain = each(lambda c: c[:1].isdigit(), body[:, when], bool) & (filled.sum(axis=1) > 1)
    headers = []
    for row in np.flatnonzero(keep & ~plain):
        cells = body[row][filled[row]]
        if is_dated(body[row, when]):
            continue
        again = words(" ".join(cells)) == words(" ".join(header))
        has_values = any(map(is_number, cells)) or month_named(cells[0])
        keep[row] = has_values and not again and not _SUMMARY.match(cells[0])
        if (
            not again
            and not has_values
            and len(cells) > 1
            and any(role(c) in TIME_ROLES for c in cells)
        ):
            headers.append(row)
    if len(rows := np.flatnonzero(keep)) > 20 and _is_a_footer(body[rows[-200:]], when):
        raise RefusalError(
            f"{label}, line {lines[rows[-1]]}: this dated line is unlike the rows above it.",
            [Cure("If it is a note", {"rows": f"{lines[0]}-{lines[rows[-2]]}"})],
            "Correct or remove it.",
        )
    for row in headers:
        if keep[row:].any():
            first = {"rows": f"{lines[0]}-{max(lines[row] - 1, lines[0])}"}
            second = {"header": str(lines[row]), "rows": f"{lines[row] + 1}-"}
            raise RefusalError(
                f"{label}, line {lines[row]}: a second table with other columns begins here.",
                [Cure("For the first", first), Cure("For the second", second)],
                "Put each table in a file of its own.",
            )
    return keep
