"""NetCDF files as cubes, in any order of dimensions."""

import itertools
import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import netCDF4
import numpy as np
import xarray as xr

from dryline.errors import InputError
from dryline.readers.clock import DAILY, DAY
from dryline.readers.fields import EnsembleError, Request
from dryline.readers.files import File
from dryline.readers.grids.cube import Cube, choose_variables
from dryline.readers.grids.geometry import Window, window
from dryline.readers.grids.places import find_sites, texts
from dryline.readers.grids.times import Times, find_times, times_without_axis
from dryline.readers.limits import MAX_AXIS_LENGTH, check_cells, check_declared_values
from dryline.readers.vocabulary import CARAVAN

_MEMBER_NAMES = ("number", "member", "realization", "realisation", "ensemble", "ens", "member_id")
_ERA5T = 5


def open_netcdf(file: File) -> xr.Dataset:
    _check_declared(file)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", xr.SerializationWarning)
            dataset = xr.open_dataset(
                file.path, engine="netcdf4", decode_times=False, decode_timedelta=False, cache=False
            )
    except (OSError, RuntimeError, ValueError, AttributeError):
        raise _damaged(file.label) from None
    with file.path.open("rb") as stream:
        classic = stream.read(3) == b"CDF"
    # The library reads zeros past the end of a classic file.
    stored = sum(
        v.size * np.dtype(v.encoding.get("dtype", "S1")).itemsize
        for v in (dataset.variables.values() if classic else ())
    )
    if stored > file.path.stat().st_size:
        dataset.close()
        raise _damaged(file.label)
    return dataset


def _check_declared(file: File) -> None:
    """Before xarray opens it, which loads every axis."""
    try:
        with netCDF4.Dataset(file.path) as raw:
            values = sum(math.prod(variable.shape) for variable in raw.variables.values())
            longest = max(map(len, raw.dimensions.values()), default=0)
    except (OSError, RuntimeError, ValueError, AttributeError):
        raise _damaged(file.label) from None
    check_declared_values(file.label, values, file.path.stat().st_size)
    check_cells(f"{file.label}: one axis", longest, MAX_AXIS_LENGTH)


def _damaged(label: str) -> InputError:
    return InputError(f"{label}: the NetCDF file is damaged or cut short. Fetch it again.")


def netcdf_cubes(file: File, dataset: xr.Dataset, request: Request) -> list[Cube]:
    found = {
        str(name): _attributes(str(name), data, dataset)
        for name, data in dataset.data_vars.items()
        if data.dtype.kind in "fiu" and data.size and data.ndim
        and not re.search("bnds|bounds|vertices", str(name))
    }  # fmt: skip
    history = str(dataset.attrs.get("history", ""))
    chosen = choose_variables(file.label, found, history, request)
    chosen.sort(key=lambda pair: pair[1] != "precipitation")  # its refusal is the one that counts
    return [
        cube
        for name, variable in chosen
        for cube in _cubes(file, dataset, name, variable, found[name], request)
    ]


def _attributes(name: str, data: xr.DataArray, dataset: xr.Dataset) -> dict:
    attrs = dict(data.attrs)
    if unit := next((attrs[key] for key in ("units", "unit", "Units") if key in attrs), None):
        attrs["units"] = unit
    elif name in CARAVAN and "total_precipitation_sum" in dataset:
        attrs["units"] = CARAVAN[name][1]
    return attrs


def _cubes(
    file: File, dataset: xr.Dataset, name: str, variable: str, attrs: dict, request: Request
) -> Iterator[Cube]:
    label, data = f"{file.label}, {name!r}", dataset.variables[name]
    history = str(dataset.attrs.get("history", ""))
    untouched = "expver" in dataset.variables or bool(re.fullmatch(".*grib_to_netcdf.*", history))
    times = find_times(label, dataset, data.dims)
    if times is None and data.ndim >= 2 and not request.forecast and "time" not in dataset.dims:
        times = times_without_axis(file.label.rpartition("/")[2], dataset)
    if times is None:
        if not request.forecast:
            request.leave_out(variable, f"{label} has no time axis, such as 'time'.")
        return
    layers = [d for d in data.dims if d == "expver" or d in _MEMBER_NAMES]
    free = [str(d) for d in data.dims if d not in (*times.valid.dims, *layers)]
    sites, space = find_sites(label, dataset, data, free, request)
    extra = [d for d in (*free, *layers) if d not in (*space, "expver") and dataset.sizes[d] > 1]
    members = [d for d in extra if d in layers]
    if (
        members
        and not request.forecast
        and (variable == "precipitation" or times.issued is not None)
    ):
        raise EnsembleError(
            f"{label} has {dataset.sizes[members[0]]} values along {members[0]!r}: it is an "
            "ensemble. Give it to `dryline outlook --ensemble`, or cut it down to one member."
        )
    if extra := [d for d in extra if not (request.forecast and d in layers)]:
        request.leave_out(
            variable,
            f"{label} has {dataset.sizes[extra[0]]} values along {extra[0]!r} for each time and "
            "place. Cut the file down to one of them.",
        )
        return
    part = window(sites, tuple(dataset.sizes[d] for d in space), request)
    fixed = {d: 0 for d in free if d not in space}
    if request.forecast and times.issued is None and set(layers) - {"expver"}:
        times = replace(times, issued=_start_of_run(dataset, times))
    for issued, at_issue in _issues(times, request):
        valid = times.valid.isel(at_issue, missing_dims="ignore")
        for position in itertools.product(*(range(dataset.sizes[d]) for d in layers)):
            layer = dict(zip(layers, position, strict=True))
            chosen = data.isel(fixed | layer | at_issue)
            members = [texts(dataset[d].variable)[i] for d, i in layer.items() if d != "expver"]
            yield Cube(
                file=file.label,
                format="NetCDF",
                name=name,
                variable=variable,
                attrs=attrs,
                history=history,
                sites=part.sites,
                stamps=valid.values.ravel(),
                preliminary=_preliminary(dataset, layer, valid),
                load=partial(_load, file.label, chosen, valid.dims, space, part),
                calendar=times.calendar,
                bounds=times.bounds,
                monthly=times.monthly,
                untouched=untouched,
                member=members[0] if members else "0",
                issued=issued,
            )


def _start_of_run(dataset: xr.Dataset, times: Times) -> xr.Variable | None:
    """ECMWF's older NetCDF drops the start. Its seasonal runs begin on a first, at 00 UTC."""
    stamps = times.valid.values.ravel()
    if "grib_to_netcdf" not in str(dataset.attrs.get("history")) or len(stamps) < 2:
        return None
    start = int(DAILY.first_days(DAILY.months_of(stamps[:1] // DAY))[0]) * DAY
    step = stamps[1] - stamps[0]
    seasonal = stamps[0] - start == step <= DAY and 28 * DAY <= stamps[-1] - start <= 400 * DAY
    return xr.Variable((), np.int64(start)) if seasonal else None


def _issues(times: Times, request: Request) -> Iterator[tuple[np.datetime64 | None, dict]]:
    """Each forecast in a file, and where it lies. Other data run on through all issue times."""
    if not request.forecast or times.issued is None:
        yield None, {}
        return
    issued = times.issued.values.astype("M8[s]").ravel()
    if len(set(issued)) == 1 and (not times.issued.ndim or times.issued.dims == times.valid.dims):
        yield issued[0], {}
        return
    request.issues_seen.update(issued)
    for position, moment in enumerate(issued):
        if request.wants_issue(moment, issued.max()):
            yield moment, {times.issued.dims[0]: position}


def _preliminary(dataset: xr.Dataset, layer: dict, valid: xr.Variable) -> np.ndarray:
    if "expver" in dataset.variables:
        version = dataset.variables["expver"].isel(layer, missing_dims="ignore")
        marks = np.array([text.lstrip("0") == str(_ERA5T) for text in texts(version)])
    elif "preliminary" in dataset.variables:
        version = dataset.variables["preliminary"]
        marks = version.values.astype(bool)
    else:
        return np.zeros(valid.size, bool)
    return marks.ravel() if version.dims == valid.dims else np.full(valid.size, marks.any())


def _load(
    label: str, data: xr.Variable, time: tuple, space: tuple, part: Window, rows: np.ndarray
) -> np.ndarray:
    where: dict = dict(zip(space, part.slices, strict=True))
    inner = math.prod(data.sizes[d] for d in time[1:])
    if time:
        outer = np.unique(rows // inner)
        if outer[-1] - outer[0] < 2 * len(outer):
            outer = np.arange(outer[0], outer[-1] + 1)
            where[time[0]] = slice(outer[0], outer[-1] + 1)
        else:
            where[time[0]] = outer
        rows = np.searchsorted(outer, rows // inner) * inner + rows % inner
    try:
        block = data.isel(where).load().transpose(*time, *space).values
    except (OSError, RuntimeError):
        raise _damaged(label) from None
    block = block.reshape(math.prod(block.shape[: len(time)]), -1)
    return block[rows][:, part.positions]
