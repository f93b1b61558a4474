"""What a cube's numbers stand for: which step, over which period, in which unit."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC

import numpy as np

from dryline.readers.clock import DAY, Clock, usual_gap
from dryline.readers.fields import (
    FINAL,
    KNOWN_FAULTY,
    PRELIMINARY,
    UNKNOWN_UNIT,
    FoundVariable,
    Request,
    setting,
)
from dryline.readers.grids import ecmwf
from dryline.readers.grids.cube import Cube
from dryline.readers.grids.ecmwf import Series
from dryline.readers.intervals import (
    DEKADS,
    PENTADS,
    parts_in_unit,
    parts_of_months,
    runs_by_interval,
)
from dryline.readers.names import split_unit
from dryline.readers.options import parse_zone
from dryline.readers.plausible import could_be_code, drop_impossible, find_codes, missing_numbers
from dryline.readers.unit_advice import settle_unit
from dryline.readers.units import conversion, evident_unit
from dryline.readers.vocabulary import CARAVAN
from dryline.variables import variable

_EXTREMES = ("temperature_max", "temperature_min")


def cube_fields(cube: Cube, request: Request) -> Iterator[FoundVariable]:
    if not len(cube.sites):
        return
    # Of two values for one time the final one counts, and else the later.
    order = np.lexsort((~cube.preliminary, cube.stamps))
    cube = cube.take(order[np.append(np.diff(cube.stamps[order]) > 0, True)])
    given = request.options.units
    unit = given.get(cube.variable) or given.get(cube.name)
    for series in ecmwf.series(cube, request, unit, _by_stamps):
        if field := _field(series, unit, request):
            yield field
            if field.variable == "temperature" and field.clock.step == "subdaily":
                yield from (replace(field, variable=name) for name in _EXTREMES)


def _by_stamps(cube: Cube, request: Request, ends: bool) -> list[Series]:
    """Tell the step from the bounds or the spacing. `ends`: stamps mark the end of their step."""
    stamps, shows_step = (
        cube.stamps,
        len(cube.stamps) > 1 or cube.bounds is not None or cube.monthly,
    )
    lone = None if shows_step else int(stamps[0])
    days = Clock("daily", cube.calendar)
    if stated := _stated_step(cube, request, lone):
        return [stated]
    if cube.bounds is not None and (widths := np.ptp(cube.bounds, axis=1)).min() > 0:
        gap, stamps, ends = int(np.median(widths)), cube.bounds.min(axis=1), False
        middles = stamps + widths // 2
    else:
        gap = usual_gap(stamps) if len(stamps) > 1 else request.lone_seconds
        middles = stamps - ends
    assumed = not shows_step and request.lone_step == "monthly"
    # Most pictures that are dated to the day are of that day.
    assumed &= cube.format not in ("GeoTIFF", "raster") or request.lone_is_shown
    monthly = cube.monthly or 27 * DAY <= gap <= 32 * DAY
    if monthly or (assumed and not ends and days.could_stamp_months(stamps // DAY)):
        clock, ticks = Clock("monthly", cube.calendar), days.months_of(middles // DAY)
    elif gap == DAY or (gap > DAY and np.diff(stamps).min(initial=gap) == DAY):
        clock, ticks = days, middles // DAY
    elif gap < DAY:
        zone = parse_zone(request.options.time_zone or "UTC")
        zone = zone if cube.calendar == "standard" else UTC
        runs = runs_by_interval(stamps, ends=ends) if len(stamps) > 1 else {gap: np.arange(1)}
        return [
            Series(
                cube.take(rows),
                stamps[rows] - ends * s,
                Clock("subdaily", cube.calendar, s, zone),
                lone=lone,
            )
            for s, rows in runs.items()
        ]
    elif (np.diff(months := days.months_of(middles // DAY)) == 1).any():
        clock, ticks = Clock("monthly", cube.calendar), months
    elif ecmwf.is_monthly_product(cube):
        clock, ticks = Clock("monthly"), months
    else:
        clock, ticks = days, np.zeros(2)
    if (np.diff(ticks) <= 0).any():
        request.leave_out(
            cube.variable,
            f"{cube.label} has a value about every {gap / DAY:.0f} days. Hourly, daily or monthly "
            "values are needed, or dekads or pentads that add up to months.",
        )
        return []
    return [Series(cube, ticks, clock, lone=lone)]


def _stated_step(cube: Cube, request: Request, lone: int | None) -> Series | None:
    """Dekads and pentads, and any step that a raster's name gives."""
    days = (cube.stamps if cube.bounds is None else cube.bounds.min(axis=1)) // DAY
    clock = PENTADS if cube.unsure else cube.clock
    if clock:
        return Series(cube, days if clock.step == "daily" else clock.parts_at(days), clock)
    if cube.calendar != "standard" or cube.monthly or cube.issued is not None:
        return None
    units = request.options.units
    unit = units.get(cube.variable) or units.get(cube.name) or cube.attrs.get("units")
    known = parts_in_unit(str(unit)) or (request.lone_parts if lone is not None else None)
    if cube.bounds is not None and not known:
        # The day after the last is the next part's first.
        edges = np.unique(cube.bounds // DAY)
        for clock in (DEKADS, PENTADS):
            ticks = clock.parts_at(edges)
            fits = (clock.part_starts(ticks) == edges).all() and len(edges) > 1
            known = clock if fits and np.diff(ticks).min() == 1 and not known else known
    found = parts_of_months(days, known)
    return Series(cube, found[1], found[0]) if found and (np.diff(found[1]) > 0).all() else None


def _field(series: Series, unit: str | None, request: Request) -> FoundVariable | None:
    cube, clock, ticks = series.cube, series.clock, series.ticks
    name = cube.variable
    if unit is None and series.unit != UNKNOWN_UNIT:
        in_name = split_unit(cube.name)[1]
        unit = series.unit or str(cube.attrs.get("units", "")).strip() or in_name
    if not unit and variable(name) and name != "precipitation":
        unit = evident_unit(name, _sample(cube), days=np.ptp(cube.stamps) / DAY)
    if not unit and series.unit == UNKNOWN_UNIT and name not in request.any_unit:
        stated = cube.attrs["units"]
        cure = setting(f"--unit {name}={stated}/day or {stated}/month", "units")
        request.leave_out(
            name, f"{cube.label} may be per day, as ERA5 is, or per month. Give {cure}."
        )
        return None
    unit = settle_unit(cube.label, name, unit, clock, request, lambda: _sample(cube))
    if unit is None:
        return None
    converted = conversion(unit, name, clock, ticks)
    factors, offset = converted or (np.ones(len(ticks)), 0)
    dtype = np.float32 if cube.sites.names is None else np.float64
    factors = (factors * ecmwf.sign(cube)).astype(dtype)
    declared = missing_numbers(request.options)

    def load(rows: np.ndarray) -> np.ndarray:
        raw = cube.load(rows)
        raw = _without(raw if raw.dtype.kind == "f" else raw.astype(dtype), declared)
        raw = _without(raw, _undeclared_fill(raw, cube, request))
        values = raw * factors[rows, None] + dtype(offset)
        drop_impossible(
            values,
            name,
            clock,
            request,
            label=cube.label,
            unit=unit if converted else None,
            describe=lambda at: f"{raw[at]:g} at {cube.sites.ids[at[1]]}",
        )
        return values

    standing = np.where(cube.preliminary, PRELIMINARY, FINAL).astype(np.int8)
    if series.faulty is not None:
        standing[series.faulty] = KNOWN_FAULTY
    origin = "caravan" if cube.name in CARAVAN and cube.sites.names is not None else None
    return FoundVariable(
        file=cube.file,
        format=cube.format,
        origin=ecmwf.origin(cube) or origin or cube.format.lower(),
        name=cube.name,
        unit=unit,
        variable=name,
        sites=cube.sites,
        clock=clock,
        ticks=ticks,
        standing=standing,
        load=load,
        lone=series.lone,
        unsure=cube.unsure,
        member=cube.member,
        issued=cube.issued,
    )


def _sample(cube: Cube) -> np.ndarray:
    return cube.load(np.unique(np.linspace(0, len(cube.stamps) - 1, 50).astype(int)))


def _without(raw: np.ndarray, codes: list[float]) -> np.ndarray:
    return np.where(np.isin(raw, np.array(codes, raw.dtype)), np.nan, raw) if codes else raw


def _undeclared_fill(raw: np.ndarray, cube: Cube, request: Request) -> list[float]:
    """A highest or lowest value such as 999.9 that stands far from the rest."""
    if request.keep_impossible:
        return []
    ends = [np.fmin.reduce(raw, axis=None), np.fmax.reduce(raw, axis=None)]
    # Through text, single precision 999.9 stays 999.9.
    if not any(abs(end) > 900 and could_be_code(float(str(end))) for end in ends):
        return []
    rest = raw[(raw > ends[0]) & (raw < ends[1])]
    ends += [rest.min(), rest.max()] if rest.size else []
    codes = find_codes(np.array([float(str(end)) for end in ends]))
    if codes:
        request.warn(f"{cube.label}: {codes[0]:g} is an undeclared fill value, read as missing.")
    return codes
