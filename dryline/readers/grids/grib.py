"""GRIB files as cubes. Messages are indexed once and decoded when their time is asked for."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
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
from dryline.readers.limits import MAX_PLACED_CELLS, check_cells

_KEYS = ("paramId", "stepType", "units", "iDirectionIncrementInDegrees")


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
                name, message = key("cfVarName"), _message(key)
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
            cubes.append(cube)
    return cubes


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


def _message(key: Any) -> _Message:
    month = key("verifyingMonth")
    valid = (month * 100 + 1, 0) if month else (key("validityDate"), key("validityTime"))
    # Members of a lagged ensemble start on different days, but share an indexing date.
    issued = (key("indexingDate"), 0) if key("indexingDate") else (key("dataDate"), key("dataTime"))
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
                values = eccodes.codes_get_values(handle).reshape(shape)
            finally:
                eccodes.codes_release(handle)
            target[:] = values[part.slices].ravel()[part.positions]
    block[block > 1e29] = np.nan
    return block
