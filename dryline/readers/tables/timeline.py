"""The time of each row of a table, and the step that the rows make."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, timedelta, timezone, tzinfo

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.readers.clock import (
    DAILY,
    DAY,
    HOUR,
    MONTHLY,
    Clock,
    from_wall_clock,
)
from dryline.readers.fields import Request, setting
from dryline.readers.intervals import (
    lone_months,
    parts_of_months,
    runs_by_interval,
    steady_finer_gap,
)
from dryline.readers.options import parse_zone
from dryline.readers.tables.dates import (
    FIRST_YEAR,
    LAST_YEAR,
    NO_OFFSET,
    Stamps,
    day_numbers,
    month_named,
    parse_dates,
    split_clock,
)
from dryline.readers.tables.table import RawTable, each

_PARTS = {"dekad": 3, "pentad": 6}
_NO_LEAP = Clock("daily", "noleap")


@dataclass(frozen=True)
class Timeline:
    """A table's step, and each row's tick."""

    clock: Clock
    ticks: np.ndarray
    ends: bool  # totals are stamped at the end of their step
    lone: int | None = None
    sparse: bool = False  # no two days follow each other

    def has_coarser_step(self, filled: np.ndarray) -> bool:
        """Whether a column keeps a rhythm of its own, like daily rain beside hourly sea levels."""
        if self.clock.step != "subdaily" or filled.mean() > 0.5:
            return False
        gaps = np.diff(np.unique(self.ticks[filled]))
        usual = np.median(gaps) if len(gaps) >= 30 else 0
        return bool(self.clock.seconds < usual <= DAY and (gaps == usual).mean() > 0.8)

    def in_parts(self, known: Clock | None) -> "Timeline":
        """The same rows as dekads or pentads, if that is `known` or their dates show it."""
        if self.clock != DAILY or not (self.sparse or known):
            return self
        found = parts_of_months(self.ticks - self.ends, known)
        return Timeline(*found, ends=False) if found else self

    def runs(
        self, rows: np.ndarray, *, total: bool, may_be_monthly: bool = False
    ) -> Iterator[tuple[Clock, np.ndarray, np.ndarray]]:
        """Clocks, ticks and rows for some rows, which are in order and each of another time."""
        ticks, back = self.ticks[rows], int(total and self.ends)
        daily = self.clock == DAILY and may_be_monthly and not self.sparse
        if daily and 0 < (months := lone_months(ticks)).sum() < len(rows):
            yield MONTHLY, DAILY.months_of(ticks[months] - back), rows[months]
            ticks, rows = ticks[~months], rows[~months]
        if self.clock.step != "subdaily":
            yield self.clock, ticks - back * (self.clock.step == "daily"), rows
            return
        runs = {self.clock.seconds: np.arange(1)}
        if len(rows) > 1:
            runs = runs_by_interval(ticks, ends=bool(back))
        for seconds, run in runs.items():
            yield replace(self.clock, seconds=seconds), ticks[run] - back * seconds, rows[run]


def find_timeline(
    table: RawTable, stamps: Stamps, groups: list[np.ndarray], request: Request
) -> Timeline:
    options, wall = request.options, stamps.days * DAY + stamps.seconds
    if stamps.monthly or table.monthly:
        return Timeline(MONTHLY, DAILY.months_of(stamps.days), False)
    gaps = np.concatenate([_gaps(wall[rows]) for rows in groups])
    ends = (options.stamp or table.stamp) == "end"
    lone = None if gaps.size else int(wall[0])
    usual = int(np.quantile(gaps, 0.5, method="lower")) if gaps.size else request.lone_seconds
    if usual >= 20 * HOUR and gaps.size:
        usual = steady_finer_gap(gaps, usual) or usual
    if usual < 20 * HOUR:
        ticks, zone = _utc(table, stamps, groups, request)
        ends |= options.stamp is None and bool((stamps.seconds == DAY).any())
        return Timeline(Clock("subdaily", seconds=usual, zone=zone), ticks, ends, lone)
    stamps = replace(stamps, days=_local_days(table, stamps, request))
    if not gaps.size:
        months = DAILY.months_of(stamps.days)
        if (
            request.lone_step == "monthly"
            and DAILY.could_stamp_months(stamps.days)
            and not table.roles
        ):
            return Timeline(MONTHLY, months, False, lone)
        return Timeline(DAILY, stamps.days, ends, lone)
    if not table.roles and _lacks_leap_days(stamps.days):
        request.warn(f"{table.file} has no 29 February, and is read in a model's 365-day calendar.")
        return Timeline(_NO_LEAP, _NO_LEAP.days_from(DAILY, stamps.days), ends)
    if usual < 27 * DAY:
        return Timeline(DAILY, stamps.days, ends, sparse=len(gaps) > 3 and gaps.min() > 2 * DAY)
    months = DAILY.months_of(stamps.days)
    twice = any(len(np.unique(months[rows])) < len(np.unique(stamps.days[rows])) for rows in groups)
    if twice and not ends:  # read about monthly, as a well is, and in some months twice
        return Timeline(DAILY, stamps.days, ends, sparse=True)
    if gaps.min() > 62 * DAY:
        raise InputError(
            f"{table.file} has a value about every {usual // DAY} days. Hourly, daily or monthly "
            "values are needed; if these are months, write them like 2024-05."
        )
    return Timeline(MONTHLY, DAILY.months_of(stamps.days - 1) if ends else months, False)


def _gaps(times: np.ndarray) -> np.ndarray:
    gaps = np.diff(times)
    return gaps if (gaps > 0).all() else np.diff(np.unique(times))


def _lacks_leap_days(days: np.ndarray) -> bool:
    """Whether every 29 February is absent, three or more, and no other day."""
    span = np.arange(days.min(), days.max())
    months = DAILY.months_of(span)
    leap = (months % 12 == 1) & (span - DAILY.first_days(months) == 28)
    present = np.bincount(days - days.min())[:-1] > 0
    return bool(leap.sum() >= 3 and (present != leap).all())


def _local_days(table: RawTable, stamps: Stamps, request: Request) -> np.ndarray:
    """Databases export a local midnight as 23:00Z of the day before."""
    if not (stamps.offsets == 0).all() or not stamps.seconds.any():
        return stamps.days
    if request.options.time_zone:
        moments = pd.to_datetime(stamps.days * DAY + stamps.seconds, unit="s", utc=True)
        local = moments.tz_convert(parse_zone(request.options.time_zone)).tz_localize(None)
        return local.to_numpy().astype("M8[D]").astype(np.int64)
    if ((stamps.seconds > 12 * HOUR) & (stamps.seconds % 900 == 0) & (stamps.seconds < DAY)).all():
        raise InputError(
            f"{table.place(0)}: the time is late in the UTC day, and may be the next day's local "
            f"midnight. Say where days begin with {setting('--time-zone ZONE', 'time_zone')}."
        )
    return stamps.days


def _utc(
    table: RawTable, stamps: Stamps, groups: list[np.ndarray], request: Request
) -> tuple[np.ndarray, tzinfo]:
    """Seconds in UTC, and the zone in which days begin."""
    options, wall = request.options, stamps.days * DAY + stamps.seconds
    stated = stamps.offsets != NO_OFFSET
    written = options.file_time_zone or table.zone or options.time_zone
    clock = parse_zone(written) if written else UTC
    if stated.any() and not options.file_time_zone:
        clock = timezone(timedelta(seconds=int(stamps.offsets[stated].min())))
    first_pass = np.ones(len(wall), bool)
    for rows in () if isinstance(clock, timezone) else groups:
        first_pass[rows] = ~pd.Index(wall[rows]).duplicated()
    ticks = np.where(stated, wall - stamps.offsets, from_wall_clock(wall, clock, first_pass))
    return ticks, parse_zone(options.time_zone) if options.time_zone else clock


def parse_stamps(table: RawTable, roles: dict[str, str], request: Request) -> Stamps:
    if "date" in roles:
        stamps = parse_dates(table, roles["date"], request)
    else:
        stamps = _from_parts(table, roles)
    if stamps.monthly and "date" in roles and "day" in roles:
        days = stamps.days + _whole(table, roles["day"], "day", 31) - 1
        stamps = replace(stamps, days=days, monthly=False)
    if "time" not in roles or stamps.seconds.any() or stamps.monthly:
        return stamps
    cells = each(
        lambda c: re.sub(r"(?i)^(\d\d)(\d\d)(?= ?(utc|z)$)", r"\1:\2", c), table[roles["time"]]
    )
    hundreds = any(len(cell) > 2 and cell.isdigit() for cell in pd.unique(cells))

    fractions = {m[1] for cell in pd.unique(cells) if (m := re.fullmatch(r"\d\d?[.,](\d+)", cell))}
    # 6.30 is half past six, and so are 6.5 and 6.50 where no other minutes are written.
    decimal = {fraction.rstrip("0") for fraction in fractions} <= {"", "25", "5", "75"}

    def clock(cell: str) -> tuple[str, int, int]:
        if match := re.fullmatch(r"(\d\d?)[.,](\d\d?)", cell):
            minutes = int(match[2].ljust(2, "0"))
            cell = f"{match[1]}:{minutes * 60 // 100 if decimal else minutes:02}"
        if re.fullmatch(r"[0-9]{1,4}", cell):
            cell = f"{int(cell) // 100}:{int(cell) % 100:02}" if hundreds else f"{cell}:00"
        return split_clock(cell)

    seconds = each(lambda c: -1 if clock(c)[0] and ":" not in c else clock(c)[1], cells, int)
    if seconds.min() < 0:
        row = int(seconds.argmin())
        raise InputError(f"{table.place(row)}: {cells[row]!r} is not a time. Write it like 18:00.")
    if "minute" in roles:
        seconds = seconds + 60 * _whole(table, roles["minute"], "minute", 59)
    return replace(stamps, seconds=seconds, offsets=each(lambda c: clock(c)[2], cells, int))


def _whole(table: RawTable, name: str, what: str, most: int) -> np.ndarray:
    def number(cell: str) -> float:
        match = re.fullmatch(r"([0-9]{1,4})([.,]0*)?", re.sub(r"^(\d)[,. ](\d{3})$", r"\1\2", cell))
        named = month_named(cell) if what == "month" else None
        return int(match[1]) if match else named or (np.nan if not cell else -1)

    values = each(number, table[name], float)
    if what == "year":  # written once, or in merged cells
        values = pd.Series(values).ffill().to_numpy()
    wrong = ~((values >= 0) & (values <= most))
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(
            f"{table.place(row)}: {table[name][row][:40]!r} under {name!r} is not a {what}. "
            "Correct or remove the row."
        )
    return values.astype(np.int64)


def _from_parts(table: RawTable, roles: dict[str, str]) -> Stamps:
    years, ones = _whole(table, roles["year"], "year", 9999), np.ones(len(table.lines), np.int64)
    if (key := next((key for key in _PARTS if key in roles), None)) and "day" not in roles:
        parts = _PARTS[key]
        ticks = (years - 1970) * 12 * parts + _whole(table, roles[key], key, 12 * parts) - 1
        if "month" in roles and ticks.size and (ticks % (12 * parts) < parts).all():
            ticks += (_whole(table, roles["month"], "month", 12) - 1) * parts
        days = Clock("monthly", parts=parts).part_starts(ticks)
        return Stamps(days, ones * 0, ones * NO_OFFSET, monthly=False)
    if "day_of_year" in roles and not {"month", "day"} <= roles.keys():
        days = day_numbers(years, ones, ones) + _whole(table, roles["day_of_year"], "day", 366) - 1
        days[
            (days >= day_numbers(years + 1, ones, ones)) | (days < day_numbers(years, ones, ones))
        ] = np.nan
    else:
        in_month = _whole(table, roles["day"], "day", 31) if "day" in roles else ones
        days = day_numbers(years, _whole(table, roles["month"], "month", 12), in_month)
    if np.isnan(days).any():
        row = int(np.isnan(days).argmax())
        keys = [key for key in ("year", "month", "day", "day_of_year") if key in roles]
        written = "-".join(table[roles[key]][row] for key in keys)
        raise InputError(
            f"{table.place(row)}: {written} is not a date with a four-digit year from "
            f"{FIRST_YEAR} to {LAST_YEAR}. Correct or remove the row."
        )
    monthly = not {"day", "day_of_year"} & roles.keys()
    return Stamps(days.astype(np.int64), ones * 0, ones * NO_OFFSET, monthly)
