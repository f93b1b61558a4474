"""The time of a grid that has no time axis, from a name or from attributes."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dryline.readers.clock import DAILY, DAY, Clock
from dryline.readers.intervals import DEKADS, PENTADS

_YEAR = r"(?<![\d])(?:[AX])?(1[89]\d\d|2[01]\d\d)"
_MONTH = r"(0[1-9]|1[0-2])"
_PART = re.compile(
    rf"{_YEAR}[-_.]?{_MONTH}[-_.]?(dk|dek|d|pt|pen|p|(?<=[-_.]))([1-6])(?![\dA-Za-z])", re.I
)
_DAY = re.compile(
    rf"{_YEAR}([-_.]?){_MONTH}\2(0[1-9]|[12]\d|3[01])(?:[-_.T]?S?(\d\d)(\d\d)?(?:\d\d)?)?(?!\d)"
)
_ONLY_MONTH = re.compile(rf"{_YEAR}[-_.]?m?{_MONTH}(?!\d)", re.I)
_STARTS = ("begindate", "time_coverage_start", "rangebeginningdate", "start_date", "date")
_ENDS = ("enddate", "time_coverage_end", "rangeendingdate", "end_date")


@dataclass(frozen=True)
class Dated:
    """A moment in seconds since 1970, and the clock if the name shows it."""

    start: int
    clock: Clock | None = None
    # The 2 in 2020.05.2, which is a dekad or a pentad.
    part: int | None = None


def dated_by_name(name: str) -> Dated | None:
    """
    >>> dated_by_name("chirps-v3.0.1970.02.tif").start // 86400
    31
    """
    if match := _PART.search(name):
        clock = {"d": DEKADS, "p": PENTADS}.get(match[3][:1].lower())
        return Dated(_month_start(match[1], match[2]), clock, int(match[4]))
    if match := _DAY.search(name):
        start = _month_start(match[1], match[3]) + (int(match[4]) - 1) * DAY
        hour, minute = int(match[5] or 0), int(match[6] or 0)
        return Dated(start + (hour * 3600 + minute * 60) * (hour < 24 and minute < 60))
    if match := _ONLY_MONTH.search(name):
        return Dated(_month_start(match[1], match[2]), Clock("monthly"))
    return None


def _month_start(year: str, month: str) -> int:
    return int(DAILY.first_days(np.array((int(year) - 1970) * 12 + int(month) - 1))) * DAY


def span_in_attributes(attrs: Mapping[str, Any]) -> tuple[int, int | None] | None:
    """The first second, and the one after the last if it is stated."""
    texts = {str(key).lower(): str(value) for key, value in attrs.items()}
    for begins, end in re.findall(
        r"(?s)StartGranuleDateTime=([^;]+).*StopGranuleDateTime=([^;]+)",
        texts.get("fileheader", ""),
    ):
        texts |= {"begindate": begins, "enddate": end, "begintime": "", "endtime": ""}
    start, stop = (_moment(texts, keys) for keys in (_STARTS, _ENDS))
    if start is None:
        return None
    if stop is None:
        return start[0], None
    # An end without a time of day, or at 23:59:59, includes that day.
    end = -(-stop[0] // 60) * 60 if stop[1] else stop[0] + DAY
    return start[0], end if end > start[0] else None


def _moment(texts: dict[str, str], keys: tuple[str, ...]) -> tuple[int, bool] | None:
    for key in filter(texts.__contains__, keys):
        clock = texts.get(key.replace("date", "time"), "") if "date" in key[1:] else ""
        text = f"{texts[key].strip()} {clock}".strip()
        with suppress(ValueError):
            if re.match(r"\d{4}-?\d\d-?\d\d", text):
                return int(pd.to_datetime(text, utc=True).timestamp()), ":" in text
    return None
