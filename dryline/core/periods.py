"""Months and spans of years, as people write them."""

import calendar
import re
from collections.abc import Callable
from datetime import date, timedelta
from itertools import pairwise

from dryline.errors import ConfigError

DEFAULT_REFERENCE = (1991, 2020)

SEASONS = ((12, 1, 2), (3, 4, 5), (6, 7, 8), (9, 10, 11))


def parse_years(text: str) -> tuple[int, int]:
    """Read a span of whole years, both included.

    >>> parse_years("1991-2020")
    (1991, 2020)
    """
    match = re.fullmatch(r"\s*([0-9]{4})\s*[-–]\s*([0-9]{4})\s*", text)
    if not match or int(match[1]) > int(match[2]):
        raise ConfigError(f"{text!r} is not a span of years. Write it like 1991-2020.")
    return int(match[1]), int(match[2])


def parse_month(text: str) -> date:
    """Read `YYYY-MM` as the month's first day."""
    match = re.fullmatch(r"([1-9][0-9]{3})-(0[1-9]|1[0-2])", text.strip())
    if not match:
        raise ConfigError(f"{text!r} is not a month. Write it like 2024-05.")
    return date(int(match[1]), int(match[2]), 1)


def add_months(month: date, count: int) -> date:
    """The first day of the month `count` months on.

    >>> add_months(date(2024, 1, 1), -2)
    datetime.date(2023, 11, 1)
    """
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


def months_between(first: date, last: date) -> int:
    return (last.year - first.year) * 12 + last.month - first.month


def month_range(first: date, last: date) -> list[date]:
    """Every month from `first` to `last`, both included."""
    return [add_months(first, step) for step in range(months_between(first, last) + 1)]


def last_day(month: date) -> date:
    return add_months(month, 1) - timedelta(days=1)


def check_season(months: tuple[int, ...]) -> tuple[int, ...]:
    in_a_row = all(later == earlier % 12 + 1 for earlier, later in pairwise(months))
    if not (1 <= len(months) <= 12 and 1 <= months[0] <= 12 and in_a_row):
        raise ConfigError(
            f"{list(months)} is not a season. Give months in a row, like 6, 7, 8 or 12, 1, 2."
        )
    return months


def parse_season(text: str) -> tuple[int, ...]:
    """
    >>> parse_season("11-2")
    (11, 12, 1, 2)
    """
    match = re.fullmatch(r"0?([1-9]|1[0-2])(?:-0?([1-9]|1[0-2]))?", text.strip())
    if not match:
        raise ConfigError(f"{text!r} is not a season. Write its first and last month, like 6-8.")
    first, last = int(match[1]), int(match[2] or match[1])
    return tuple((first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1))


def season_name(
    months: tuple[int, ...], name: Callable[[int], str] = calendar.month_name.__getitem__
) -> str:
    """
    >>> season_name((1, 2, 12)), season_name((7,)), season_name((4, 10))
    ('December-February', 'July', 'April, October')
    """
    first = season_start(months)
    ordered = sorted(months, key=lambda month: (month - first) % 12)
    names = list(map(name, ordered))
    unbroken = (ordered[-1] - first) % 12 == len(months) - 1
    return f"{names[0]}-{names[-1]}" if unbroken and len(names) > 1 else ", ".join(names)


def season_start(months: tuple[int, ...]) -> int:
    return min((month for month in months if (month - 2) % 12 + 1 not in months), default=1)
