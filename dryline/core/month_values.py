"""A month's river flow, storage or groundwater level, from readings on some of its days."""

from typing import Literal

import numpy as np

MonthRule = Literal["half_the_days", "last_reading", "any_reading"]
# A weekly reading, or one on the 21st, still stands for the month's end.
LAST_DAYS = 11
# Spot readings stand for a month if no more days than this in a row lack one.
_LONGEST_BREAK = 10


def month_values(days: np.ndarray, cuts: np.ndarray, rule: MonthRule) -> np.ndarray:
    """`(month, site)` from `(day, site)`. The months lie between successive `cuts`.

    - "half_the_days": the mean, if half the days have a value (WMO), or if spot readings, no two
      on neighbouring days, are spread over the whole month.
    - "last_reading": the last value, if it is from the month's last 11 days.
    - "any_reading": the mean of whatever there is.

    >>> days = np.r_[1.0, 2.0, 6.0, [np.nan] * 27][:, None]
    >>> [month_values(days, np.array([0, 30]), rule).item() for rule in MonthRule.__args__]
    [nan, nan, 3.0]
    """
    months = np.full((len(cuts) - 1, days.shape[1]), np.nan)
    for month, start, stop in zip(months, cuts, cuts[1:], strict=False):
        values = days[start:stop]
        read = ~np.isnan(values)
        # For each day, the row of the latest reading so far.
        rows = np.arange(len(values))[:, None]
        latest = np.maximum.accumulate(np.where(read, rows, -1))
        if rule == "last_reading":
            enough = read[-LAST_DAYS:].any(axis=0)
            month[enough] = values[latest[-1], np.arange(len(month))][enough]
            continue
        count = read.sum(axis=0)
        enough = count > 0
        if rule == "half_the_days":
            spot = ~(read[1:] & read[:-1]).any(axis=0)
            spread = (rows - latest).max(axis=0) <= _LONGEST_BREAK
            enough = (2 * count >= len(values)) | (spot & spread)
        # Summed in order, so that a site's mean does not depend on the sites beside it.
        month[enough] = np.nancumsum(values, axis=0, dtype=float)[-1, enough] / count[enough]
    return months
