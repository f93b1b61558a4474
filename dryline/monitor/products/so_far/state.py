"""A place's open month as it is stored, and when it is too old to pass for the present."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from dryline.core.periods import last_day

# The slowest feed in good order, CHIRPS by five days, is up to eight days behind.
STALE_AFTER = timedelta(days=10)
CHANCES = [f"p_d{code}" for code in range(5)]
RAIN_BY_DAY = [f"rain_{day}" for day in range(1, 32)]
NORMAL_BY_DAY = [f"normal_{day}" for day in range(1, 32)]


def is_stale(last: date, newest: date, today: date) -> bool:
    """`last` is a month's last day of data, and `newest` that of any month.

    A month that is whole stays good for as long as days of later months arrive.

    >>> is_stale(date(2022, 1, 20), date(2022, 1, 20), today=date(2022, 1, 31))
    True
    >>> is_stale(date(2021, 12, 31), date(2022, 1, 20), today=date(2022, 1, 25))
    False
    """
    judged = newest if last == last_day(last) else last
    return today - judged > STALE_AFTER


@dataclass(frozen=True)
class MonthSoFar:
    """One place in a month that is not published."""

    name: str
    is_region: bool
    month: date
    # None while none of the month's days has arrived here.
    last_day: date | None
    is_stale: bool
    # By field. None is missing.
    values: Mapping[str, float | None]
    # The month's days, NaN where unknown.
    rain: np.ndarray
    normal: np.ndarray
    # As `flows.so_far.compute.tested_skill` gives it.
    skill: Mapping[str, Any] | None
    # Of a region: its category is the worst that covers this much of it.
    share_percent: float | None = None

    def urgency(self) -> tuple[float, float]:
        """For sorting: the driest outlook first, and places without one last."""
        chances = [self.values[name] for name in CHANCES]
        return -sum(filter(None, chances)), chances[0] is None
