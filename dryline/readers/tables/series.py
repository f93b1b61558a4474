"""A table's columns as fields: one for each variable at each station."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.readers.clock import DAILY, DAY
from dryline.readers.fields import (
    FINAL,
    PRELIMINARY,
    UNKNOWN_UNIT,
    FoundVariable,
    Request,
    Sites,
    setting,
    some,
)
from dryline.readers.intervals import Stretch, parts_in_unit, with_whole_days
from dryline.readers.names import as_measured, rate_period
from dryline.readers.options import ROLES
from dryline.readers.plausible import drop_impossible
from dryline.readers.refusals import RefusalError
from dryline.readers.tables.cures import for_repeated_times
from dryline.readers.tables.dates import NO_OFFSET, parse_dates
from dryline.readers.tables.doubts import (
    as_dry,
    ask_about_blanks,
    find_break,
    well_variable,
    with_dry_days,
)
from dryline.readers.tables.lookup import spelling_of
from dryline.readers.tables.meanings import Column, find_meanings
from dryline.readers.tables.nameless import cures_for_unread
from dryline.readers.tables.numbers import parse_numbers
from dryline.readers.tables.rows import find_roles, find_stations
from dryline.readers.tables.spans import REJECTED, Marks, apart_from_spans, find_marks
from dryline.readers.tables.table import RawTable, StationLabel, each
from dryline.readers.tables.timeline import Timeline, find_timeline, parse_stamps
from dryline.readers.unit_advice import settle_unit
from dryline.readers.units import conversion, evident_unit, parse_unit
from dryline.variables import RESERVOIR_FLOWS, VARIABLES, variable


def table_fields(table: RawTable, request: Request) -> list[FoundVariable]:
    roles = find_roles(table, request)
    columns = [c for c in find_meanings(table, roles, request) if request.wants(c.variable)]
    columns = _without_daylight_means(table, columns, request)
    if not columns:
        request.cures.extend(cures_for_unread(table, roles, request))
        return []
    for doubt in table.doubts:
        request.warn(f"{table.file}: {doubt}")
    if "quality" in roles and len(columns) == 1:
        rejected = each(lambda cell: cell.lower() in REJECTED, table[roles["quality"]], bool)
        table = table.with_column(columns[0].name, np.where(rejected, "NA", table[columns[0].name]))
    parts = _forecasts(table, roles, request) if request.forecast else [(table, "0", None)]
    fields = []
    for part, member, issued in parts:
        rows = Rows(part, roles, request)
        for column in columns:
            try:
                fields += [replace(f, member=member, issued=issued) for f in rows.fields(column)]
            except InputError as error:
                if column.told_by == "user" or not _is_stray(column, columns, request):
                    raise
                request.warn(f"{error} It is left out.")
        if table.layout:
            request.layouts[table.file] = table.layout | _stated_columns(rows, fields)
    if fields and not request.forecast and not request.keep_impossible:
        _warn_of_empty(table, columns, fields, request)
    hourly = [f for f in fields if f.variable == "temperature" and f.clock.step == "subdaily"]
    lacking = {"temperature_max", "temperature_min"} - {field.variable for field in fields}
    return fields + [replace(f, variable=name) for f in hourly for name in sorted(lacking)]


def _without_daylight_means(
    table: RawTable, columns: list[Column], request: Request
) -> list[Column]:
    """Daymet and CAMELS give radiation as a mean over daylight, beside the length of the day."""
    if not any(re.match(r"dayl\b", name, re.IGNORECASE) for name in table.names):
        return columns
    means = [c for c in columns if c.variable == "solar_radiation" and c.told_by != "user"]
    for column in means:
        request.warn(
            f"{table.file}: {column.name} is a mean over daylight, and is left out. To use it, "
            "multiply it by dayl / 86400 and name the column."
        )
    return [column for column in columns if column not in means]


def _warn_of_empty(
    table: RawTable, columns: list[Column], fields: list[FoundVariable], request: Request
) -> None:
    """A station or a variable that was asked for must not vanish. A monitor lists its own gaps."""
    unread = request.blank_columns - {field.name for field in fields}
    asked = ("precipitation", *request.options.variables, *request.options.columns)
    empty = [
        column.name
        for column in columns
        if column.name in unread
        and column.told_by != "provider"
        and (column.station or column.variable in asked or column.variable not in VARIABLES)
    ]
    if empty:
        request.warn(f"{table.file} has no values under {some(empty)}.")


def _is_stray(column: Column, columns: list[Column], request: Request) -> bool:
    """Whether the user has named other columns, and nobody asked for this one."""
    named = any(other.told_by == "user" for other in columns)
    return named and column.variable not in ("precipitation", *request.options.variables)


def _stated_columns(rows: "Rows", fields: list[FoundVariable]) -> dict[str, dict[str, str]]:
    """The columns and units as settings, if naming them reads the table in just the same way."""
    table = rows.table
    ids = {station.id for station, _ in rows.stations}
    idle = ("other", "value", *(["id"] if len(ids) == 1 else []))
    roles = {key: name for key, name in rows.roles.items() if key not in idle}
    read = {(f.variable, f.name, f.unit) for f in fields}
    one_each = len(read) == len({variable for variable, _, _ in read})
    same_sites = {f.sites.ids[0] for f in fields} <= ids and (len(ids) == 1 or "station" in roles)
    plain = table.format == "table" and not table.one_of_several and not rows.request.forecast
    if not (plain and one_each and same_sites and roles.keys() <= set(ROLES)):
        return {}
    columns = roles | {variable: name for variable, name, _ in sorted(read)}
    if not all(name in table.positions for name in columns.values()):
        return {}
    units = {variable: unit for variable, _, unit in sorted(read) if unit not in ("", UNKNOWN_UNIT)}
    spelt = {key: spelling_of(table, name) for key, name in columns.items()}
    return {"columns": spelt, "units": units}


def _forecasts(
    table: RawTable, roles: dict[str, str], request: Request
) -> Iterator[tuple[RawTable, str, np.datetime64 | None]]:
    issued = None
    if "issued" in roles:
        stamps = parse_dates(table, roles["issued"], request)
        offsets = np.where(stamps.offsets == NO_OFFSET, 0, stamps.offsets)
        moments = (stamps.days * DAY + stamps.seconds - offsets).astype("M8[s]")
        request.issues_seen.update(np.unique(moments))
        issued = moments.max() if request.issued is None else request.issued
        table = table.take(moments == issued)
    members = table[roles["member"]] if "member" in roles else np.full(len(table.lines), "0")
    for member, rows in pd.Series(members).groupby(members).indices.items():
        yield table.take(rows), str(member), issued


class Rows:
    """A table with the time and the station of each row."""

    def __init__(self, table: RawTable, roles: dict[str, str], request: Request) -> None:
        self.table, self.roles, self.request = table, roles, request
        self.stamps = parse_stamps(table, roles, request)
        self.stations = find_stations(table, roles, self.stamps, request)
        self.timeline = find_timeline(table, self.stamps, [r for _, r in self.stations], request)
        self.provisional = np.zeros(len(table.lines), bool)
        if "quality" in roles:
            pattern = re.compile("(?i)provisional|preliminary")
            self.provisional = each(lambda c: bool(pattern.match(c)), table[roles["quality"]], bool)

    def fields(self, column: Column, *, convert: bool = True) -> Iterator[FoundVariable]:
        table, request, timeline = self.table, self.request, self.timeline
        name, known = column.variable, variable(column.variable)
        total = known is not None and known.daily == "sum"
        raw, in_cells = parse_numbers(table, column.name, request, variable=name if known else "")
        if np.isnan(raw).all():
            request.blank_columns.add(column.name)
            return
        blanks = request.options.blanks if name == "precipitation" else "missing"
        blank = np.zeros(len(raw), bool)
        if blanks != "missing" and np.isnan(raw).any():
            blank = each(lambda cell: cell in ("", "-", ".", "–"), table[column.name], bool)
        if timeline.has_coarser_step(~np.isnan(raw)):
            own = Rows(table.take(~np.isnan(raw)), self.roles, request)
            yield from own.fields(column, convert=convert)
            return
        unit, per = self._unit(column, in_cells)
        wet_days_only = blanks == "dry" and timeline.clock == DAILY and not blank.any()
        if wet_days_only:
            timeline = replace(timeline, sparse=False)
        elif known and not known.month_rule and known.daily != "max":
            lone = request.lone_parts if timeline.lone is not None else None
            timeline = timeline.in_parts(parts_in_unit(unit) or lone)
        if total and timeline.sparse:
            cause = "has totals of weeks or other spans. Days, dekads, pentads or months are needed"
            request.leave_out(name, f"{table.file}: {column.name!r} {cause}.")
            return
        if convert:
            if name.startswith("groundwater"):
                name = well_variable(table, column, unit, raw, request) or ""
                if not name:
                    return
            elif name == "storage":
                name = as_measured(name, column.name, unit)
            unit = unit or request.options.units.get(name)
            unit = unit or evident_unit(name, raw, days=np.ptp(self.stamps.days))
            label = f"{table.file}: {column.name!r}"
            unit = settle_unit(label, name, unit, timeline.clock, request, lambda: raw, per=per)
            if unit is None:
                return
        provisional = table.preliminary.get(column.name, self.provisional)
        marks = find_marks(table, column.name, raw) if name == "precipitation" else None
        read = replace(column, variable=name, unit=unit)
        for station, rows in self.stations:
            sites = self._sites(station, column)
            if not len(sites) or np.isnan(raw[rows]).all():
                continue
            rows = self._once_each(rows, raw, provisional, column.name, timeline)
            if name == "precipitation":
                self._warn_of_running_total(raw[rows], column.name)
            if blanks == "dry":
                raw[rows[as_dry(blank[rows], self.stamps.days[rows])]] = 0
            elif blanks is None and timeline.clock.step != "monthly":
                ask_about_blanks(f"{table.file}: {column.name!r}", blank[rows], raw[rows])
            if found := find_break(name, raw[rows]):
                request.warn(f"{table.place(rows[found[0]])}: {column.name!r} {found[1]}.")
            stretches = list(self._stretches(read, timeline, raw, rows, convert))
            if wet_days_only:
                stretches = list(map(with_dry_days, stretches))
            for stretch, shares in _with_spans(with_whole_days(stretches, total=total), marks):
                standing = np.where(provisional[stretch.rows], PRELIMINARY, FINAL)
                yield FoundVariable(
                    file=table.file,
                    format=table.format,
                    origin=table.origin,
                    name=column.name,
                    unit=unit or "",
                    variable=name,
                    sites=sites,
                    clock=stretch.clock,
                    ticks=stretch.ticks,
                    standing=standing.astype(np.int8),
                    load=stretch.values[:, None].__getitem__,
                    withdraws=True,
                    lone=timeline.lone,
                    months_only=shares or stretch.clock.step != timeline.clock.step,
                )

    def _unit(self, column: Column, in_cells: str | None) -> tuple[str | None, str | None]:
        """The user's unit or else the file's, and the period if the name says "per hour"."""
        given = {key.casefold(): unit for key, unit in self.request.options.units.items()}
        own, per = column.unit or in_cells, rate_period(column.name)
        unit = given.get(column.name.casefold()) or given.get(column.variable) or own
        parsed, stated = parse_unit(unit or ""), parse_unit(own or "")
        if parsed is None or parsed.kind != "length" or parsed.per_seconds:
            return unit, per
        if per:
            return f"{unit}/{per}", per
        if stated and stated.per_seconds not in (
            None,
            -1,
            self.timeline.clock.durations(np.zeros(1, int))[0],
        ):
            self.request.warn(
                f"{self.table.file}: {column.name!r} is a rate by its name, but is read as totals "
                f"in {unit}, as was given. If the name is right, leave that unit out."
            )
        return unit, None

    def _stretches(
        self, column: Column, timeline: Timeline, raw: np.ndarray, rows: np.ndarray, convert: bool
    ) -> Iterator[Stretch]:
        name, unit, known = column.variable, column.unit, variable(column.variable)
        total = known is not None and known.daily == "sum"
        of_months = self.request.options.blanks != "dry" if total else False
        of_months = of_months or name.startswith(("temperature", "discharge", *RESERVOIR_FLOWS))
        for clock, ticks, run in timeline.runs(rows, total=total, may_be_monthly=of_months):
            scale = conversion(unit, name, clock, ticks) if unit else None
            values = raw[run] * scale[0] + scale[1] if scale else raw[run]
            drop_impossible(
                values,
                name,
                clock,
                self.request,
                label=f"{self.table.file}, {column.name!r}",
                unit=unit if scale else None,
                describe=partial(self._describe, raw, run),
            )
            if not convert and scale:
                values = np.where(values == 0, -scale[1] / scale[0], raw[run] + 0 * values)
            yield Stretch(clock, ticks, values, run)

    def _describe(self, values: np.ndarray, rows: np.ndarray, at: tuple[int, ...]) -> str:
        return f"{values[rows[at]]:g} in {self.table.row_word} {self.table.lines[rows[at]]}"

    def _warn_of_running_total(self, values: np.ndarray, name: str) -> None:
        changes = np.diff(values[np.isfinite(values)])
        if (changes > 0).sum() > 40 * ((changes < 0).sum() + 1):
            self.request.warn(
                f"{self.table.file}: {name!r} hardly ever falls. If it is a running total, "
                "replace it by the amount of each step."
            )

    def _sites(self, station: StationLabel, column: Column) -> Sites:
        options, file = self.request.options, self.table.file
        if column.station and len(self.stations) == 1:
            station = replace(
                self.table.stations.get(column.name, StationLabel()), id=column.station
            )
        elif column.station:
            station = replace(station, id=f"{station.id} {column.station}")
        elif len(self.stations) == 1 and options.station:
            station = replace(station, id=options.station)
        # A position that the user gives is for stations that have none.
        north, east = (
            np.array([own if given is None or own == own else given], float)
            for own, given in (
                (station.latitude, options.latitude),
                (station.longitude, options.longitude),
            )
        )
        name = station.name or station.id
        if file in self.request.guessed_encoding and not f"{station.id}{name}".isascii():
            self.request.warn(
                f"{file} is not UTF-8, and is read as Windows-1252. If {name!r} is misspelt, give "
                f"{setting('--encoding', 'encoding')}.",
                topic=f"encoding {file}",
            )
        sites = Sites(np.array([station.id], object), north, east, np.array([name], object))
        return sites.take(self.request.chosen(sites))

    def _once_each(
        self,
        rows: np.ndarray,
        values: np.ndarray,
        provisional: np.ndarray,
        name: str,
        timeline: Timeline,
    ) -> np.ndarray:
        """The rows in order of time. Of repeats, a value beats a blank, and a final one all."""
        ticks = timeline.ticks
        if (np.diff(ticks[rows]) > 0).all():
            return rows
        rank = np.where(np.isnan(values[rows]), 0, np.where(provisional[rows], 1, 2))
        order = np.lexsort((rank, ticks[rows]))
        rows, rank = rows[order], rank[order]
        repeats = np.diff(ticks[rows]) == 0
        clash = (
            repeats
            & (np.diff(rank) == 0)
            & (np.abs(np.diff(values[rows])) > 1e-9 * np.abs(values[rows[1:]]))
        )
        if clash.any():
            a, b = rows[clash.argmax() : clash.argmax() + 2]
            taken = [name, *self.roles.values()]
            cures = for_repeated_times(self.table, taken, rows, ticks[rows], self.request)
            advice = "Remove one or, if they are of two stations, add a column 'station'."
            options = self.request.options
            zoned = options.time_zone or options.file_time_zone
            if timeline.clock.step == "subdaily" and clash.mean() < 0.05 and not zoned:
                flag = setting("--time-zone", "time_zone")
                advice = f"Remove one or, if the clocks went back, give {flag}."
            raise RefusalError(
                f"{self.table.file}, {self.table.row_word}s {self.table.lines[a]} and "
                f"{self.table.lines[b]}: {name!r} is both {values[a]:.10g} and {values[b]:.10g} "
                "for the same date.",
                cures,
                advice,
            )
        return rows[np.append(~repeats, True)]


def _with_spans(stretches: list[Stretch], marks: Marks | None) -> Iterator[tuple[Stretch, bool]]:
    """Each stretch, and after it the even shares of its totals over several days."""
    for stretch in stretches:
        if marks is None:
            yield stretch, False
        elif stretch.clock != DAILY:
            values = np.where(marks.unknown[stretch.rows], np.nan, stretch.values)
            yield stretch._replace(values=values), False
        else:
            values, ticks, shares = apart_from_spans(*stretch[1:3], marks, stretch.rows)
            yield stretch._replace(values=values), False
            if len(ticks):
                rows = stretch.rows[np.searchsorted(stretch.ticks, ticks)]
                yield Stretch(DAILY, ticks, shares, rows), True
