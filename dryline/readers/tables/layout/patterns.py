"""Dates that follow a stated pattern, spelt out so that nothing about them is left to guess."""

import re
from datetime import date, datetime

import numpy as np
import pandas as pd

from dryline.readers.names import words
from dryline.readers.options import DECIMAL_YEAR, ReadOptions
from dryline.readers.tables.dates import FIRST_YEAR, LAST_YEAR, looks_like_date
from dryline.readers.tables.table import each

_SAMPLE = 300


def with_stated_dates(cells: np.ndarray, options: ReadOptions, first: int = 0) -> np.ndarray:
    """The grid with its column of dates in ISO form, from the row `first` on."""
    pattern = options.date_format
    if not pattern or first >= len(cells):
        return cells
    column = _date_column(cells, options, first, pattern)
    written = cells[first:, column]
    spelt = _spelt(written, pattern)
    # A date in another form must be refused, and not be guessed at.
    other = np.flatnonzero(spelt == "")
    marked = each(lambda c: f"{c} (not {pattern})" if looks_like_date(c) else c, written[other])
    spelt[other] = marked
    cells[first:, column] = spelt
    return cells


def _date_column(cells: np.ndarray, options: ReadOptions, first: int, pattern: str) -> int:
    name = options.columns.get("date", "")
    if name:
        for row in cells[: first or _SAMPLE][::-1]:
            for column, cell in enumerate(row[:200]):
                if cell and not is_position(name) and words(cell) == words(name):
                    return column
    if (position := is_position(name)) and position <= cells.shape[1]:
        return position - 1
    sample = cells[first : first + _SAMPLE, :30]
    return int(np.argmax([(_spelt(column, pattern) != "").sum() for column in sample.T]))


def is_position(name: str) -> int | None:
    """The place, from 1, that "#3", "3" or "column 3" stands for."""
    match = re.fullmatch(r"(?:#|column )?([1-9][0-9]{0,4})", name.strip())
    return int(match[1]) if match else None


def position_range(name: str) -> range | None:
    """The places that "#2-#13" stands for, or "#2-#62/2" for every second one."""
    match = re.fullmatch(r"#([0-9]{1,4})-#?([0-9]{1,4})(?:/([1-9]))?", name.strip())
    return range(int(match[1]), int(match[2]) + 1, int(match[3] or 1)) if match else None


def _spelt(cells: np.ndarray, pattern: str) -> np.ndarray:
    """Blank where a cell does not follow the pattern."""
    if pattern == DECIMAL_YEAR:
        return _from_decimal_years(cells)
    has_day = re.search("%[djcx]", pattern)

    def spell(cell: str) -> str:
        try:
            moment = datetime.strptime(cell, pattern)
            if "%y" in pattern and moment.year > date.today().year + 1:
                moment = moment.replace(year=moment.year - 100)
        except ValueError:
            return ""
        return moment.isoformat().removesuffix("T00:00:00") if has_day else f"{moment:%Y-%m}"

    return each(spell, cells)


def _from_decimal_years(cells: np.ndarray) -> np.ndarray:
    """Months, days or minutes, by the usual step. Either the start or the middle may be written."""
    numbers = pd.to_numeric(each(lambda cell: cell.replace(",", "."), cells), errors="coerce")
    known = (numbers >= FIRST_YEAR) & (numbers < LAST_YEAR)
    spelt = np.full(len(cells), "", object)
    values = numbers[known]
    steps = np.diff(np.unique(values))
    days_a_step = np.median(steps) * 365.25 if steps.size else 30
    years = (values // 1 - 1970).astype(np.int64).astype("M8[Y]")
    unit = "M" if days_a_step > 25 else "D" if days_a_step > 0.8 else "m"
    starts = years.astype(f"M8[{unit}]")
    lengths = ((years + 1).astype(f"M8[{unit}]") - starts).astype(np.int64)
    # A rounded start may fall just short of its step.
    slack = {"M": 0.1, "D": 0.25, "m": 0.5}[unit]
    spelt[known] = (starts + (values % 1 * lengths + slack).astype(np.int64)).astype(str)
    return spelt
