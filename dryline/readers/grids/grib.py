"""GRIB files as cubes. Messages are indexed once and decoded when their time is asked for."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from dryline.errors import InputError
from dryline.readers.clock import DAY, HOUR, day_number
from dryline.readers.fields import Request, Sites
from dryline.readers.files import File
from dryline.readers.grids.cube import Cube, choose_variables
from dryline.readers.grids.geometry import (
    Window,
    cell_ids,
    curved_grid,
    degrees,
    regular_grid,
    window,
)
from dryline.readers.grids.windows import Span, amounts, pieces
from dryline.readers.limits import MAX_PLACED_CELLS, check_cells, check_span

_KEYS = ("paramId", "stepType", "units", "iDirectionIncrementInDegrees")
_OVER_A_WINDOW = ("accum", "avg", "max", "min")
# ERA5 and ERA5-Land, whose steps do not tell what a total covers. `ecmwf` knows their ways.
_REANALYSES = ("ea", "l5")


@dataclass(frozen=True)
class _Message:
    offset: int
    length: int
    valid: int
    issued: int
    member: str
    level: float
    grid: str
    stream: str
    preliminary: bool
    monthly: bool
    # Of a value over a window that ends at `valid`: its kind of step, and when it begins.
    statistic: str | None
    start: int


@contextmanager
def _eccodes(file: File) -> Iterator[Any]:
    try:
        import eccodes
    except (ImportError, RuntimeError):
        raise InputError(f"{file.label}: GRIB needs ecCodes. Install it, or use NetCDF.") from None
    try:
        yield eccodes
    except eccodes.GribInternalError as error:
        raise InputError(
            f"{file.label}: the GRIB file is damaged or cut short ({error}). Fetch it again."
        ) from None


def grib_cubes(file: File, request: Request) -> list[Cube]:
    messages: dict[str, list[_Message]] = defaultdict(list)
    attrs: dict[str, dict] = {}
    grids: dict[str, tuple[tuple[int, ...], Window]] = {}
    with _eccodes(file) as eccodes, file.path.open("rb") as stream:
        while (handle := eccodes.codes_grib_new_from_file(stream)) is not None:
            try:
                key = partial(_key, eccodes, handle)
                name, message = key("cfVarName"), _message(eccodes, handle)
                messages[name].append(message)
                if name not in attrs:
                    attrs[name] = {f"GRIB_{k}": key(k) for k in _KEYS} | {"units": key("units")}
                if message.grid not in grids:
                    sites, shape = _sites(file.label, eccodes, handle)
                    grids[message.grid] = shape, window(sites, shape, request)
            finally:
                eccodes.codes_release(handle)
    cubes = []
    for name, variable in choose_variables(file.label, attrs, "", request):
        if len({message.level for message in messages[name]}) > 1:
            request.leave_out(variable, f"{file.label}, {name!r} has several levels. Keep one.")
            continue
        if not request.forecast and len({message.member for message in messages[name]}) > 1:
            request.leave_out(variable, f"{file.label}, {name!r} has several members. Keep one.")
            continue
        for (grid, stream_name, member, issued), group in _groups(messages[name], request).items():
            shape, part = grids[grid]
            cube = Cube(
                file=file.label,
                format="GRIB",
                name=name,
                variable=variable,
                attrs=attrs[name],
                history=f'"stream": ["{stream_name}"]',
                sites=part.sites,
                stamps=np.array([message.valid for message in group]),
                preliminary=np.array([message.preliminary for message in group]),
                load=partial(_load, file, group, shape, part),
                monthly=group[0].monthly,
                untouched=True,
                member=member,
                issued=issued,
            )
            cubes.append(_by_windows(cube, group, request))
    return [cube for cube in cubes if len(cube.stamps)]


def _by_windows(cube: Cube, messages: list[_Message], request: Request) -> Cube:
    """Give each value the time from its message's own start step to its end step."""
    # A forecast's first message is of no time at all.
    rows = [
        n for n, m in enumerate(messages) if not (m.statistic and m.issued == m.valid == m.start)
    ]
    if len(rows) < len(messages) and (rows or request.forecast):
        cube, messages = cube.take(np.array(rows, int)), [messages[row] for row in rows]
    kinds = {message.statistic if message.start < message.valid else None for message in messages}
    if None in kinds or not messages:
        return cube
    starts, ends = np.array([message.start for message in messages]), cube.stamps
    earlier_ends = np.append(starts.min(), np.unique(ends))
    own_starts = np.maximum(starts, earlier_ends[np.searchsorted(earlier_ends, ends) - 1])
    # Means over windows that overlap come apart as totals do.
    is_rate = cube.variable == "precipitation" or (own_starts > starts).any()
    if kinds == {"accum"} or (kinds == {"avg"} and is_rate):
        return _totals(cube, messages, request)
    return replace(cube, bounds=np.c_[own_starts, ends])


def _totals(cube: Cube, messages: list[_Message], request: Request) -> Cube:
    """Steps that do not overlap: hours, or else a record's own days or months."""
    is_rate = messages[0].statistic == "avg"

    def total(row: int) -> np.ndarray:
        seconds = messages[row].valid - messages[row].start
        return cube.load(np.array([row]))[0] * (seconds if is_rate else 1)

    by_issue: dict[int, dict[Span, Any]] = {}
    for row, message in enumerate(messages):
        key = cube.name, message.grid, message.member, message.issued
        shared = request.windows_seen.setdefault(key, {}) if request.forecast else {}
        run = by_issue.setdefault(message.issued, shared)
        run[message.start, message.valid] = partial(total, row)
    runs = [by_issue[issued] for issued in sorted(by_issue)]
    spans = [(message.start, message.valid) for message in messages]
    if not request.forecast:
        spans = [(piece.start, piece.end) for run in runs for piece in pieces(run)]
    steps = np.unique(spans, axis=0)
    longest = int(np.diff(steps).max())
    if request.forecast or np.diff(steps).min() < DAY:
        # Spread over hours, they add up whichever day they are cut by.
        longest, seconds = DAY, int(np.gcd.reduce(steps.ravel(), initial=HOUR))
        check_span(cube.file, int(np.ptp(steps)) // seconds, len(messages))
        starts = np.unique(np.concatenate([np.arange(a, b, seconds) for a, b in steps]))
        steps = np.c_[starts, starts + seconds]

    def load(rows: np.ndarray) -> np.ndarray:
        values = amounts(runs, steps[rows], len(cube.sites), longest)
        if cube.variable == "precipitation":
            values = np.maximum(values, 0)  # packing leaves a dry step a hair under zero
        return values / np.diff(steps[rows]).astype(np.float32) if is_rate else values

    preliminary = np.full(len(steps), cube.preliminary.any())
    return replace(
        cube, stamps=steps[:, 1], bounds=steps, preliminary=preliminary, load=load, exact=True
    )


def _groups(messages: list[_Message], request: Request) -> dict[tuple, list[_Message]]:
    groups = defaultdict(list)
    latest = np.datetime64(max(message.issued for message in messages), "s")
    for message in messages:
        issued = np.datetime64(message.issued, "s") if request.forecast else None
        if issued is not None:
            request.issues_seen.add(issued)
        if issued is None or request.wants_issue(issued, latest):
            groups[message.grid, message.stream, message.member, issued].append(message)
    return groups


def _key(eccodes: Any, handle: int, name: str) -> Any:
    return eccodes.codes_get(handle, name) if eccodes.codes_is_defined(handle, name) else None


def _seconds(day: int, time: int) -> int:
    number = day_number(date(day // 10000, day // 100 % 100, day % 100))
    return number * DAY + time // 100 * HOUR + time % 100 * 60


def _message(eccodes: Any, handle: int) -> _Message:
    key = partial(_key, eccodes, handle)
    month = key("verifyingMonth")
    valid = (month * 100 + 1, 0) if month else (key("validityDate"), key("validityTime"))
    # Members of a lagged ensemble start on different days, but share an indexing date.
    issued = (key("indexingDate"), 0) if key("indexingDate") else (key("dataDate"), key("dataTime"))
    statistic, start = None, _seconds(*valid)
    if key("stepType") in _OVER_A_WINDOW and not month and key("marsClass") not in _REANALYSES:
        statistic = key("stepType")
        eccodes.codes_set(handle, "stepUnits", "m")
        start = _seconds(key("dataDate"), key("dataTime"))
        start += 60 * eccodes.codes_get(handle, "startStep", int)
    return _Message(
        offset=int(key("offset")),
        length=key("totalLength"),
        valid=_seconds(*valid),
        issued=_seconds(*issued),
        member=str(key("number") or 0),
        level=key("level"),
        grid=key("md5GridSection"),
        stream=key("stream"),
        preliminary=key("expver") == "0005",
        monthly=bool(month),
        statistic=statistic,
        start=start,
    )


def _sites(label: str, eccodes: Any, handle: int) -> tuple[Sites, tuple[int, ...]]:
    key = partial(_key, eccodes, handle)
    check_cells(label, key("numberOfDataPoints") or 0, MAX_PLACED_CELLS)
    north, east = (eccodes.codes_get_array(handle, name) for name in ("latitudes", "longitudes"))
    shape = key("Nj") or 0, key("Ni") or 0
    if shape[0] * shape[1] != north.size or key("jPointsAreConsecutive"):
        north, east = degrees(north, east)
        ids = cell_ids(north, east)
        return Sites(ids, north, east, names=ids), north.shape
    north, east = north.reshape(shape), east.reshape(shape)
    if not key("gridType").startswith("regular"):
        return curved_grid(north, east), shape
    sizes = key("jDirectionIncrementInDegrees"), key("iDirectionIncrementInDegrees")
    return regular_grid(label, north[:, 0], east[0], sizes if all(sizes) else None), shape


def _load(
    file: File, messages: list[_Message], shape: tuple[int, ...], part: Window, rows: np.ndarray
) -> np.ndarray:
    block = np.empty((len(rows), len(part.sites)), np.float32)
    with _eccodes(file) as eccodes, file.path.open("rb") as stream:
        for target, row in zip(block, rows, strict=True):
            stream.seek(messages[row].offset)
            handle = eccodes.codes_new_from_message(stream.read(messages[row].length))
            try:
                eccodes.codes_set(handle, "missingValue", 1e30)
                values = _values(eccodes, handle).reshape(shape)
            finally:
                eccodes.codes_release(handle)
            target[:] = values[part.slices].ravel()[part.positions]
    block[block > 1e29] = np.nan
    return block


def _values(eccodes: Any, handle: int) -> np.ndarray:
    """In the order of the coordinates, which ecCodes gives as if all rows ran one way."""
    key, values = partial(_key, eccodes, handle), eccodes.codes_get_values(handle)
    if key("alternativeRowScanning"):
        rows = values.reshape(-1, key("Nj" if key("jPointsAreConsecutive") else "Ni"))
        rows[1::2] = rows[1::2, ::-1]
    return values
