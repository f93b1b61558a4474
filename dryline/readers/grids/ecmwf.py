"""ECMWF's conventions for totals, which its files' attributes do not state.

| Product | A total in `m` is |
|---|---|
| monthly means | the mean per day |
| ERA5 hourly, and the time series | that of the hour that ends at the stamp |
| ERA5-Land hourly | the sum since 00 UTC; at 00 UTC, that of the whole day before |
| daily statistics | the day's sum, or its mean per hour |
| forecasts | the sum since the forecast began |

Other GRIB messages state their own windows, and `grib` goes by those.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, date

import numpy as np

from dryline.readers.clock import DAILY, DAY, HOUR, MONTHLY, Clock, month_number
from dryline.readers.fields import UNKNOWN_UNIT, Request, setting
from dryline.readers.grids.cube import Cube, daily_statistic
from dryline.readers.options import parse_zone
from dryline.readers.units import parse_unit
from dryline.variables import variable

_TOTALS = ("tp", "ro", "sf", "smlt", "e", "pev", "ssrd", "ssr", "str", "slhf")
_NAMES = (*_TOTALS, "t2m", "d2m", "mx2t", "mn2t", "sd", "u10", "v10", "si10", "sp", "msl",
          "swvl1", "swvl2", "swvl3", "swvl4")  # fmt: skip
_DOWNWARD_POSITIVE = ("e", "pev", "slhf")
_GLOFAS = ("dis24", "avg_dis", "dis06")
_LAND_FAULT = month_number(date(2022, 9, 1)), month_number(date(2024, 2, 1))
# The wettest place on Earth has 0.033 m a day.
_MOST_METRES_A_DAY = 0.045


@dataclass(frozen=True)
class Series:
    cube: Cube
    ticks: np.ndarray
    clock: Clock
    unit: str | None = None  # where the cube's own does not tell the whole story
    lone: int | None = None
    faulty: np.ndarray | None = None


ByStamps = Callable[[Cube, Request, bool], list[Series]]


def origin(cube: Cube) -> str | None:
    if cube.short_name in _GLOFAS:
        return "glofas"
    if cube.issued is not None or not (
        "GRIB_paramId" in cube.attrs
        or ("grib" in cube.history.lower() and cube.short_name in _NAMES)
    ):
        return None
    size = cube.attrs.get("GRIB_iDirectionIncrementInDegrees") or (cube.sites.cell_size or [0])[0]
    return "era5-land" if abs(size - 0.1) < 0.005 else "era5"


def sign(cube: Cube) -> int:
    return (
        -1 if cube.short_name in _DOWNWARD_POSITIVE and (origin(cube) or _total_unit(cube)) else 1
    )


def is_monthly_product(cube: Cube) -> bool:
    means = cube.attrs.get("GRIB_stepType") in ("avgua", "avgad", "avgid", "avgas")
    return means or _monthly_stream(cube) is not None


def _monthly_stream(cube: Cube) -> str | None:
    """Means of whole days are "moda", and those by hour of day "mnth"."""
    match = re.search(r'["-](moda|mnth)["_.]', f"{cube.history} {cube.file.rpartition('/')[2]}")
    return match[1] if match else None


def series(cube: Cube, request: Request, unit: str | None, by_stamps: ByStamps) -> list[Series]:
    """`unit` is the user's word on the matter; `by_stamps` reads an ordinary time axis."""
    if cube.exact:
        return _exact_totals(cube, request, by_stamps)
    total, known = _total_unit(cube), variable(cube.variable)
    hours = cube.stamps % DAY / HOUR
    if is_monthly_product(cube) and _monthly_stream(cube) != "mnth" and set(hours) == {0, 6}:
        # Merged by a user, the states of 00:00 and the totals of 06:00 leave blanks in each other.
        cube = cube.take(np.flatnonzero(hours == (6 if cube.short_name in _TOTALS else 0)))
    if cube.issued is not None and total and not cube.monthly and len(cube.stamps) > 1:
        return _forecast_totals(cube, request, by_stamps)
    if _is_by_hour_of_day(cube):
        return _by_hour_of_day(cube, total, request)
    if origin(cube):
        # Of the products with a single time, ERA5-Land's monthly means alone name no kind of step.
        finer = "GRIB_stepType" in cube.attrs or daily_statistic(f"{cube.history} {cube.file}")
        if finer or cube.untouched:
            request = replace(request, lone_step="daily" if finer else "monthly")
        cube = replace(cube, monthly=cube.monthly or is_monthly_product(cube))
    ends = request.options.stamp == "end" and known is not None and known.daily == "sum"
    found = by_stamps(cube, request, ends or cube.short_name in _GLOFAS)
    if not found:
        return []
    if found[0].clock.step == "monthly":
        return _monthly(found[0], total, unit, request)
    if total:
        return _totals(cube, found, total, unit, request)
    if found[0].clock.step == "daily" and _is_sampled(cube) and not request.forecast:
        request.warn(f"{cube.file} has one reading a day, which is taken for the day's mean.")
    return found


def _exact_totals(cube: Cube, request: Request, by_stamps: ByStamps) -> list[Series]:
    assert cube.bounds is not None
    seconds = int(np.diff(cube.bounds).max())
    if seconds >= DAY:
        return by_stamps(cube, request, False)
    zone = parse_zone(request.options.time_zone or "UTC")
    return [Series(cube, cube.bounds[:, 0], Clock("subdaily", seconds=seconds, zone=zone))]


def _total_unit(cube: Cube) -> str | None:
    text = str(cube.attrs.get("units"))
    unit = parse_unit(text)
    if cube.short_name not in _TOTALS or unit is None or unit.per_seconds:
        return None
    if unit.kind == "energy" or (unit.kind == "length" and unit.factor == 1):
        return "m" if unit.kind == "length" else text
    return text if unit.kind == "length" and cube.attrs.get("GRIB_units") == text else None


def _is_sampled(cube: Cube) -> bool:
    """Whether daily stamps pick hours from an hourly product."""
    statistic = daily_statistic(f"{cube.history} {cube.file}")
    return origin(cube) in ("era5", "era5-land") and not statistic and cube.untouched


def _monthly(series: Series, total: str | None, unit: str | None, request: Request) -> list[Series]:
    cube = series.cube
    if not total:
        # Totals in metres, or ERA5's turned into "mm", may be a day's or the month's.
        stated = parse_unit(str(cube.attrs.get("units")))
        edited = cube.attrs.get("GRIB_units") == "m" and cube.short_name in _TOTALS
        in_metres = cube.variable == "precipitation" and stated == parse_unit("m")
        unclear = in_metres or (edited and stated and not stated.per_seconds)
        return [replace(series, unit=UNKNOWN_UNIT) if unclear else series]
    if total != "m" and parse_unit(total) == parse_unit("mm"):
        return [series]  # another centre's GRIB
    summed = cube.attrs.get("GRIB_stepType") == "accum" and not is_monthly_product(cube)
    marked = is_monthly_product(cube)
    if not unit and cube.short_name == "tp" and len(series.ticks) >= 12 and not request.quiet:
        first_year = cube.load(np.arange(12))
        too_wet = np.isfinite(first_year).any() and np.nanmean(first_year) > _MOST_METRES_A_DAY
        summed |= too_wet and not marked
        if too_wet and marked:  # a few of ERA5's cells are that wet
            request.warn(
                f"{cube.label} is read per day, and comes to {365 * np.nanmean(first_year):.0f} m "
                "a year. If it holds monthly totals, give "
                f"{setting(f'--unit {cube.variable}=m/month', 'units')}."
            )
    if summed and not unit:
        request.leave_out(
            cube.variable,
            f"{cube.label} is not as the CDS delivers monthly means, per day. Say which it is with "
            f"{setting(f'--unit {cube.variable}={total}/month', 'units')} or {total}/day.",
        )
        return []
    faulty = (series.ticks >= _LAND_FAULT[0]) & (series.ticks <= _LAND_FAULT[1])
    faulty &= origin(cube) == "era5-land"
    return [replace(series, unit=f"{total}/day", faulty=faulty)]


def _is_by_hour_of_day(cube: Cube) -> bool:
    if stream := _monthly_stream(cube):
        return stream == "mnth"
    months = DAILY.months_of(cube.stamps // DAY)
    early = cube.stamps - DAILY.first_days(months) * DAY
    second_day = (len(months) > 1 or cube.untouched) and (early == DAY).all()
    several = 1 < len(set(months)) < len(months) and (early <= DAY).all()
    hourly = cube.attrs.get("GRIB_stepType") in ("accum", "instant")
    return bool(origin(cube) and cube.issued is None and not hourly and (second_day or several))


def _by_hour_of_day(cube: Cube, total: str | None, request: Request) -> list[Series]:
    months, hours = DAILY.months_of(cube.stamps // DAY), cube.stamps % DAY // HOUR
    if total and origin(cube) == "era5-land":
        rows = np.flatnonzero(hours == 0)
        rows = rows[np.diff(months[rows], append=months.max() + 1) > 0]
        if rows.size:
            return [Series(cube.take(rows), months[rows], MONTHLY, f"{total}/day")]
    ticks, starts, counts = np.unique(months, return_index=True, return_counts=True)
    size = int(counts[0])
    even = (counts == size).all() and size >= 4 and (np.diff(np.unique(hours)) == 24 / size).all()
    if not even or (total and (size < 24 or origin(cube) == "era5-land")):
        # States at 00:00 come with the totals that mend ERA5-Land, and are nobody's mean.
        if origin(cube) != "era5-land" or total or hours.any():
            request.leave_out(
                cube.variable,
                f"{cube.label} holds monthly means for only some hours of the day. Download the "
                "product 'monthly_averaged_reanalysis'.",
            )
        return []

    def load(rows: np.ndarray) -> np.ndarray:
        return np.stack([cube.load(start + np.arange(size)).mean(axis=0) for start in starts[rows]])

    return [Series(replace(cube.take(starts), load=load), ticks, MONTHLY, total and f"{total}/h")]


def _totals(
    cube: Cube, found: list[Series], total: str, unit: str | None, request: Request
) -> list[Series]:
    statistic = daily_statistic(f"{cube.history} {cube.file}")
    daily = found[0].clock.step == "daily"
    if unit and (daily or parse_unit(unit) != parse_unit(total)):
        return found
    if daily and statistic in ("sum", "mean"):
        return [replace(found[0], unit=total if statistic == "sum" else f"{total}/h")]
    if daily and not statistic and not cube.untouched:
        if origin(cube):
            request.warn(
                f"{cube.label} does not say how it became daily. It is read as daily sums."
            )
        return found
    midnights = np.flatnonzero(cube.stamps % DAY == 0)
    running = origin(cube) == "era5-land" if daily else _runs_up(cube)
    zone = parse_zone(request.options.time_zone or "UTC")
    if running and not statistic and midnights.size and (daily or zone == UTC):
        days = cube.stamps[midnights] // DAY - 1
        return [Series(cube.take(midnights), days, DAILY, lone=found[0].lone)]
    seconds = found[0].clock.seconds
    if not daily and (running or seconds == HOUR or not origin(cube)):
        clock = Clock("subdaily", seconds=seconds, zone=zone, running=running)
        return [Series(cube, cube.stamps - seconds, clock)]
    request.leave_out(
        cube.variable,
        f"{cube.label} has totals for only some hours of each day. Download all 24 hours, or "
        "daily sums.",
    )
    return []


def _runs_up(cube: Cube) -> bool:
    """Whether totals only ever grow within a day. The first days that show a change decide."""
    if cube.short_name in ("e", "pev", "slhf", "str"):
        return origin(cube) == "era5-land" and len(cube.sites) > 1
    rises, stride = 0, max(24, 100_000 // len(cube.sites))
    for start in range(0, len(cube.stamps) - 1, stride):
        rows = np.arange(start, min(start + stride + 1, len(cube.stamps)))
        values = cube.load(rows)
        same_day = np.diff((cube.stamps[rows] - 1) // DAY) == 0
        changes = np.diff(values, axis=0)[same_day]
        noise = max(1e-5, 1e-4 * np.fmax.reduce(values, axis=None))
        if (changes < -noise).any():
            return False
        if (rises := rises + int((changes > noise).sum())) >= 100:
            return True
    return origin(cube) == "era5-land" and (rises > 0 or len(cube.sites) > 1)


def _forecast_totals(cube: Cube, request: Request, by_stamps: ByStamps) -> list[Series]:
    assert cube.issued is not None
    totals = cube.load(np.arange(len(cube.stamps)))
    if (
        cube.short_name == "tp"
        and (np.diff(totals, axis=0) < -0.02 * np.nanmax(totals, initial=0) - 1e-4).any()
    ):
        return by_stamps(cube, request, True)
    steps = np.diff(totals, axis=0, prepend=0)
    steps = np.maximum(steps, 0) if cube.short_name == "tp" else steps
    lengths = np.diff(cube.stamps, prepend=cube.issued.astype("M8[s]").astype(np.int64))
    # Steps lengthen with the lead. Spread over hours, they add up whichever day they are cut by.
    hours = np.where(lengths <= DAY, lengths // HOUR, 0)
    source = np.repeat(np.arange(len(hours)), hours)
    ticks = cube.stamps[source] - HOUR * (np.cumsum(hours)[source] - np.arange(len(source)))
    hourly = replace(
        cube.take(source), load=lambda rows: steps[source[rows]] / hours[source[rows], None]
    )
    zone = parse_zone(request.options.time_zone or "UTC")
    return [Series(hourly, ticks, Clock("subdaily", seconds=HOUR, zone=zone))]
