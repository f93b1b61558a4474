"""What happened: the bad years or months against which a plan is scored."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from dryline.core.text_files import read_text
from dryline.errors import InputError

_YEAR = re.compile(r"([12]\d{3})(?:[.,]0+)?")
_YEAR_FIRST = re.compile(r"(?P<year>[12]\d{3})[-/.](?P<month>\d\d?)(?:[-/.]\d\d?(?:[ T].*)?)?")
_YEAR_LAST = re.compile(r"(?P<month>\d\d?)[-/.](?P<year>[12]\d{3})")
_ANSWERS = dict.fromkeys(["1", "1.0", "1,0", "true", "yes"], True)
_ANSWERS |= dict.fromkeys(["0", "0.0", "0,0", "false", "no"], False)
_MOST_BYTES = 1_000_000
# So many years in a row are a table of outcomes, and no list of the bad ones.
_UNBROKEN_YEARS = 10


@dataclass(frozen=True)
class _Row:
    line: int
    period: pd.Period
    others: list[str]


def read_events(path: str | Path) -> pd.Series:
    """Read the years or months that were bad.

    Parameters
    ----------
    path
        A text table whose first column has years (2012) or months (2012-02), with or without a
        header. It lists the bad ones. With a column of 1 and 0, it lists all that are known. With
        a second column of months, each row is a span.

    Returns
    -------
    pandas.Series
        True where it was bad, on a `PeriodIndex` of years or of months.

    Raises
    ------
    InputError
        If a row has no such date, or years and months are mixed.
    """
    path = Path(path)
    rows = _dated_rows(path)
    if odd := [row for row in rows if row.period.freq != rows[0].period.freq]:
        raise InputError(f"{path}, line {odd[0].line}: give years or months, and not both.")
    outcomes: dict[pd.Period, bool] = {}
    for row, is_bad in zip(rows, _answers(path, rows), strict=True):
        if is_bad is None:
            continue
        for period in _span(path, row):
            if outcomes.setdefault(period, is_bad) != is_bad:
                raise InputError(f"{path}, line {row.line}: {period} is both bad and not.")
    events = pd.Series(outcomes, dtype=bool).sort_index()
    if not events.any():
        raise InputError(f"{path} has no bad year or month.")
    first, last = events.index[[0, -1]]
    is_unbroken = len(events) == len(pd.period_range(first, last))
    if events.all() and is_unbroken and last.year - first.year >= _UNBROKEN_YEARS:
        raise InputError(
            f"{path} lists all of {first} to {last}. List only what was bad, or add a column "
            "with 1 for bad and 0 for not."
        )
    return events


def _dated_rows(path: Path) -> list[_Row]:
    if not path.is_file():
        raise InputError(f"{path} does not exist, or is no file.")
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path} is over 1 MB, which is too large for a list of bad months.")
    text = read_text(path, str(path)).content
    if "\0" in text:
        raise InputError(f"{path} is no text. Save the list as CSV.")
    lines = text.splitlines()
    dated = [line for line in lines if re.match(r"\W*\d", line)]
    delimiter = next((mark for mark in "\t;|" if dated and all(mark in one for one in dated)), ",")
    rows: list[_Row] = []
    for number, line in enumerate(lines, 1):
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])]
        if not any(cells) or cells[0].startswith("#"):
            continue
        if period := _period(cells[0]):
            rows.append(_Row(number, period, cells[1:]))
        elif rows or cells[0][:1].isdigit():
            raise InputError(
                f"{path}, line {number}: {cells[0][:40]!r} is no year or month. "
                "Write it like 2012 or 2012-02, in the first column."
            )
    if not rows:
        raise InputError(f"{path} has no years or months, like 2012 or 2012-02, in column one.")
    return _with_month_column(rows, lines[: rows[0].line - 1])


def _with_month_column(rows: list[_Row], header: list[str]) -> list[_Row]:
    """Years with a column of month numbers beside them are months."""
    if not re.search(r"^\W*year\W+month\b", "\n".join(header), re.I | re.M):
        return rows
    months = [_period(f"{row.period.year}-{''.join(row.others[:1])}") for row in rows]
    return [
        _Row(row.line, month, row.others[1:]) if month else row
        for row, month in zip(rows, months, strict=True)
    ]


def _period(cell: str) -> pd.Period | None:
    if year := _YEAR.fullmatch(cell):
        return pd.Period(year[1], "Y")
    found = _YEAR_FIRST.fullmatch(cell) or _YEAR_LAST.fullmatch(cell)
    if found and 1 <= int(found["month"]) <= 12:
        return pd.Period(year=int(found["year"]), month=int(found["month"]), freq="M")
    return None


def _answers(path: Path, rows: list[_Row]) -> list[bool | None]:
    """By the first column that is mostly yes and no, if any. A blank in it is not known."""
    for column in range(max(len(row.others) for row in rows)):
        cells = ["".join(row.others[column : column + 1]).lower() for row in rows]
        if 2 * sum(cell in _ANSWERS for cell in cells) > sum(map(bool, cells)):
            for row, cell in zip(rows, cells, strict=True):
                if cell and cell not in _ANSWERS:
                    raise InputError(
                        f"{path}, line {row.line}: write 1, 0 or nothing for {cell!r}."
                    )
            return [_ANSWERS.get(cell) for cell in cells]
    return [True] * len(rows)


def _span(path: Path, row: _Row) -> pd.PeriodIndex:
    last = _period("".join(row.others[:1]))
    # A yield or a loss can look like a year, so only months make spans.
    if last is None or "M" not in last.freqstr or last.freq != row.period.freq:
        last = row.period
    if last < row.period:
        raise InputError(f"{path}, line {row.line}: the span ends before it begins.")
    return pd.period_range(row.period, last)
