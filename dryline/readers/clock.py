"""Time as whole numbers: months since January 1970, or days or seconds since its first day."""

from dataclasses import dataclass
from datetime import UTC, date, tzinfo
from typing import Literal

import numpy as np
import pandas as pd

HOUR = 3600
DAY = 24 * HOUR
Step = Literal["subdaily", "daily", "monthly"]

_COMMON_YEAR = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
MODEL_CALENDARS = {
    "noleap": _COMMON_YEAR,
    "all_leap": (31, 29, *_COMMON_YEAR[2:]),
    "360_day": (30,) * 12,
}


@dataclass(frozen=True)
class Clock:
    """How a series counts time. A tick marks the start of the step that a value stands for."""

    step: Step
    calendar: str = "standard"
    # For sub-daily steps: their length, and the zone in which days begin.
    seconds: int = DAY
    zone: tzinfo = UTC
    # Totals that count up from 00 UTC and start again each day.
    running: bool = False
    # For months that come in parts: 3 for dekads, 6 for pentads. Ticks then count the parts.
    parts: int = 1

    def describe(self) -> str:
        text: str = {3: "dekads", 6: "pentads"}.get(self.parts, self.step)
        if self.step == "subdaily":
            text = f"every {self.seconds / 60:g} min, with days in {self.zone}"
        return text if self.calendar == "standard" else f"{text} ({self.calendar} calendar)"

    def first_days(self, months: np.ndarray) -> np.ndarray:
        if self.calendar not in MODEL_CALENDARS:
            return months.astype("M8[M]").astype("M8[D]").astype(np.int64)
        starts = np.cumsum((0, *MODEL_CALENDARS[self.calendar]))
        return months // 12 * starts[-1] + starts[months % 12]

    def month_lengths(self, months: np.ndarray) -> np.ndarray:
        return self.first_days(months + 1) - self.first_days(months)

    def months_of(self, days: np.ndarray) -> np.ndarray:
        if self.calendar not in MODEL_CALENDARS:
            return days.astype("M8[D]").astype("M8[M]").astype(np.int64)
        starts = np.cumsum((0, *MODEL_CALENDARS[self.calendar]))
        return days // starts[-1] * 12 + np.searchsorted(starts, days % starts[-1], "right") - 1

    def could_stamp_months(self, days: np.ndarray) -> bool:
        """Whether days are a month's first, middle or last."""
        months = self.months_of(days)
        early = days - self.first_days(months)
        return bool(
            (np.isin(early, (0, 13, 14, 15)) | (early == self.month_lengths(months) - 1)).all()
        )

    def part_starts(self, ticks: np.ndarray) -> np.ndarray:
        """The first day of each month, dekad or pentad. A month's last part runs to its end."""
        return self.first_days(ticks // self.parts) + ticks % self.parts * (30 // self.parts)

    def parts_at(self, days: np.ndarray) -> np.ndarray:
        months = self.months_of(days)
        within = (days - self.first_days(months)) // (30 // self.parts)
        return months * self.parts + np.minimum(within, self.parts - 1)

    def durations(self, ticks: np.ndarray) -> np.ndarray:
        """The length of each step in seconds."""
        if self.step == "monthly":
            return (self.part_starts(ticks + 1) - self.part_starts(ticks)) * DAY
        return np.full(len(ticks), self.seconds)

    def midnights(self, days: np.ndarray) -> np.ndarray:
        """The second at which each day begins in the clock's zone."""
        return from_wall_clock(days * DAY, self.zone)

    def day_at(self, second: int) -> int:
        around = second // DAY + np.arange(-1, 2)
        return int(around[self.midnights(around) <= second][-1])

    def real_days(self, ticks: np.ndarray) -> np.ndarray:
        """The first and last day of the real calendar that sorted ticks touch."""
        first, last = int(ticks[0]), int(ticks[-1])
        if self.step == "monthly":
            return Clock("monthly", parts=self.parts).part_starts(np.array([first, last + 1])) - [
                0,
                1,
            ]
        if self.step == "subdaily":
            first, last = self.day_at(first), self.day_at(last)
        return DAILY.days_from(self, np.array([first, last + 1])) - [0, 1]

    def days_from(self, other: "Clock", days: np.ndarray) -> np.ndarray:
        """This calendar's days for those of another: the same date, or else the month's last."""
        months = other.months_of(days)
        offsets = np.minimum(days - other.first_days(months), self.month_lengths(months) - 1)
        return self.first_days(months) + offsets


DAILY = Clock("daily")
MONTHLY = Clock("monthly")


def from_wall_clock(
    seconds: np.ndarray, zone: tzinfo, summer: np.ndarray | None = None
) -> np.ndarray:
    """Local readings as UTC. `summer` tells the two passes of a repeated hour apart."""
    if (offset := zone.utcoffset(None)) is not None:
        return seconds - int(offset.total_seconds())
    local = pd.DatetimeIndex(seconds.astype("M8[s]")).tz_localize(
        zone,
        ambiguous=np.ones(len(seconds), bool) if summer is None else summer,
        nonexistent="shift_forward",
    )
    return local.tz_convert(None).to_numpy().astype("M8[s]").astype(np.int64)


def day_number(day: date) -> int:
    return day.toordinal() - date(1970, 1, 1).toordinal()


def month_number(day: date) -> int:
    return (day.year - 1970) * 12 + day.month - 1


def usual_gap(ticks: np.ndarray) -> int:
    """The median distance between sorted, distinct ticks; of two middle ones, the shorter."""
    return int(np.quantile(np.diff(ticks), 0.5, method="lower"))
