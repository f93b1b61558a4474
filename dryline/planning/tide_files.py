"""Tide and surge at their own time step: they must be added before a day's maximum is taken."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from dryline.errors import InputError
from dryline.readers import ReadOptions
from dryline.readers.fields import FoundVariable, Request
from dryline.readers.opening import open_fields

# A tide is a sea level of its own kind.
_VARIABLES = {"tide": "sea_level_tide", "surge": "surge"}


def read_tide_and_surge(
    paths: Sequence[Path], *, tide: str, surge: str, options: ReadOptions
) -> xr.Dataset:
    """`tide` and `surge` on `(time, site)`, from the columns or variables of those names."""
    if tide.casefold() == surge.casefold():
        raise InputError(f"The tide and the surge are both {tide!r}. Give two different columns.")
    names = tuple(_VARIABLES.values())
    columns = options.columns | dict(zip(names, (tide, surge), strict=True))
    request = Request(options.model_copy(update={"columns": columns, "variables": names}), names)
    with ExitStack() as stack:
        fields = open_fields(paths, request, stack)
        if len({field.unit == "unknown" for field in fields}) > 1:
            raise InputError(f"Only one of {tide!r} and {surge!r} has a unit. Add it with --unit.")
        data = {}
        for key, name in _VARIABLES.items():
            arrays = [_array(field) for field in reversed(fields) if field.variable == name]
            if not arrays:
                raise InputError(f"{paths[0]}: {columns[name]!r} has no values.")
            data[key] = reduce(xr.DataArray.combine_first, arrays)
    sites = fields[0].sites
    result = xr.Dataset(data).reindex(site=sites.ids.astype(str))
    places = {"latitude": sites.latitude, "longitude": sites.longitude, "name": sites.names}
    coords = {name: ("site", values) for name, values in places.items() if values is not None}
    return result.assign_coords(coords).assign_attrs(
        {"cell_size": sites.cell_size} if sites.cell_size else {}
    )


def _array(field: FoundVariable) -> xr.DataArray:
    clock = field.clock
    if clock.step == "monthly" or clock.calendar != "standard":
        raise InputError(f"{field.file}: {field.name!r} must be daily or finer, on real dates.")
    times = pd.DatetimeIndex(field.ticks.astype("M8[D]" if clock.step == "daily" else "M8[s]"))
    if clock.step != "daily":
        # Standard time all year, so that the steps stay even.
        offsets = [clock.zone.utcoffset(time) for time in times[:: max(len(times) // 50, 1)]]
        times += min(offset or pd.Timedelta(0) for offset in offsets)
    coords = {"time": times, "site": field.sites.ids.astype(str)}
    return xr.DataArray(field.load(np.arange(len(times))), coords, ("time", "site"))
