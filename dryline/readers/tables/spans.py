"""Rain that was measured over several days, or fell in an unknown amount.

The days of such a span have no value. Their month has the total, if they all lie in it.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dryline.readers.clock import DAILY
from dryline.readers.names import split_unit, words
from dryline.readers.tables.table import RawTable, each

_PERIOD = re.compile(
    r"period(over\w*|of\w*|in)?days|days(of)?accumulat\w*|accum\w*(days|period)|"
    r"(n|no|num|number)(of)?daysaccum\w*|dapr"
)
_FLAG_WORDS = {"flag", "flags", "status", "quality", "qualifier", "symbol", "sym", "qc"}
_UNKNOWN, _ACCUMULATED = ("c", "l"), ("a", "f", "accumulated", "acumulado")
REJECTED = ("missing", "suspect", "bad", "invalid", "rejected")


@dataclass(frozen=True)
class Marks:
    """For each row: its amount is unknown; it ends a span; and that span's days, if stated."""

    unknown: np.ndarray
    closes: np.ndarray
    days: np.ndarray


def _companions(names: list[str]) -> tuple[dict[tuple[str, ...], str], str | None]:
    """The columns of flags by what they are about, and the column of periods."""
    flags, period = {}, None
    for name in names:
        parts = words(name[:200])
        if not _FLAG_WORDS.isdisjoint(parts):
            flags[tuple(word for word in parts if word not in _FLAG_WORDS)] = name
        elif _PERIOD.fullmatch("".join(parts)) and "temperature" not in parts:
            period = name
    return flags, period


def find_marks(table: RawTable, name: str, amounts: np.ndarray) -> Marks | None:
    """Read the column of flags, or of periods, that goes with a column of rain."""
    by_subject, period = table.remembered(_companions)
    subjects = tuple(words(split_unit(name)[0])), tuple(words(name)), ()
    flags = next((by_subject[key] for key in subjects if key in by_subject), None)
    if flags is None and period is None:
        return None
    unknown, closes, days = (np.zeros(len(amounts), kind) for kind in (bool, bool, int))
    if period:
        counts = pd.to_numeric(each(lambda c: c.replace(",", "."), table[period]), errors="coerce")
        days = np.clip(np.nan_to_num(counts), 0, 366).astype(int)
        closes = days > 1
    if flags:
        letters, wet = each(str.lower, table[flags]), amounts > 0
        unknown = np.isin(letters, (*_UNKNOWN, "m"))
        # Elsewhere C means checked and A approved, and then they stand beside most amounts.
        unknown &= not (unknown & wet).any()
        accumulated = np.isin(letters, _ACCUMULATED)
        if accumulated.sum() <= max(wet.sum() / 3, 1):
            closes = closes | (accumulated & wet)
            unknown |= accumulated & ~wet
        unknown |= np.isin(letters, REJECTED)
    return Marks(unknown, closes, days) if unknown.any() or closes.any() else None


def apart_from_spans(
    days: np.ndarray, values: np.ndarray, marks: Marks, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One station's values with the spans blank; and the days and even shares of whole spans."""
    values = np.where(marks.unknown[rows], np.nan, values)
    known = ~np.isnan(values)
    shares: dict[int, float] = {}
    for end in np.flatnonzero(marks.closes[rows] & known):
        total, stated = values[end], marks.days[rows[end]]
        before = days[:end][known[:end]]
        first = days[end] - stated + 1 if stated else (before[-1] + 1 if len(before) else days[0])
        inside = slice(np.searchsorted(days, first), end + 1)
        # A total that is flagged but follows a measured day may have begun on any day before.
        start = first - (first == days[end])
        months = DAILY.months_of(np.array([start, days[end]]))
        if months[0] == months[1] and not (values[inside][:-1] > 0).any():
            shares |= dict.fromkeys(range(first, days[end] + 1), total / (days[end] - first + 1))
        values[inside] = np.nan
    ticks = np.array(sorted(shares), np.int64)
    return values, ticks, np.array([shares[tick] for tick in ticks])
