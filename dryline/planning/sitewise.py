"""Run a point calculation at every site of labelled data, and label what comes back."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from dryline.errors import DrylineWarning, InputError, ShortRecordError
from dryline.sites import as_site_matrix
from dryline.stats.parallel import parallel_map

Data: TypeAlias = xr.Dataset | pd.DataFrame
Values = dict[str, Any]


@dataclass(frozen=True)
class SiteResult:
    long_name: str
    units: str
    # A further dimension, for a result that is not one number a site.
    along: str | None = None


def with_interval(name: str, field: SiteResult) -> dict[str, SiteResult]:
    ends = {"low": "2.5%", "high": "97.5%"}
    return {name: field} | {
        f"{name}_{end}": SiteResult(
            f"{field.long_name}, {share} quantile", field.units, field.along
        )
        for end, share in ends.items()
    }


def labelled(values: xr.DataArray | pd.Series) -> xr.DataArray:
    if isinstance(values, pd.Series):
        values = xr.DataArray(values.to_numpy(), {"time": values.index.to_numpy()}, "time")
    if not isinstance(values.indexes.get("time"), pd.DatetimeIndex):
        raise InputError("The data need real dates along 'time'. dryline.readers.read gives those.")
    return values.assign_attrs(units="") if values.attrs.get("units") == "unknown" else values


def variables(data: Data, names: Sequence[str]) -> list[xr.DataArray]:
    if missing := [name for name in names if name not in data]:
        raise InputError(
            f"The data hold no {' and no '.join(missing)}, only {', '.join(map(str, data))}."
        )
    return [labelled(data[name]) for name in names]


def check_covers(values: xr.DataArray, *periods: tuple[int, int]) -> None:
    """Refuse a period that the data miss, and warn of one that they hold only in part."""
    anywhere = np.isfinite(as_site_matrix(values)).any(axis=1)
    years = np.unique(values.indexes["time"].year[anywhere])
    span = f"run from {years[0]} to {years[-1]}" if years.size else "are all missing"
    for first, last in dict.fromkeys(periods):
        held = int(((years >= first) & (years <= last)).sum())
        if held == 0:
            raise InputError(f"There are no data in {first}-{last}: they {span}.")
        if held <= last - first:
            message = f"Only {held} of the {last - first + 1} years {first}-{last} have data."
            warnings.warn(message, DrylineWarning, stacklevel=3)


def at_each_site(
    work: Callable[..., Values],
    arrays: Sequence[xr.DataArray],
    *,
    fields: Mapping[str, SiteResult],
    coords: Mapping[str, Any] | None = None,
    title: str,
) -> xr.Dataset:
    """Call `work` with each site's series. What it leaves out is NaN, and `reason` says why."""

    def attempt(columns: tuple[np.ndarray, ...]) -> Values:
        if any(np.isnan(column).all() for column in columns):
            return {"reason": "no data"}
        try:
            return work(*map(pd.Series, columns, times))
        except ShortRecordError as error:
            return {"reason": str(error)}

    place = arrays[0].isel(time=0, drop=True)
    for array in arrays[1:]:
        _check_same_sites(place, array.isel(time=0, drop=True))
    times = [array.indexes["time"] for array in arrays]
    matrices = [as_site_matrix(array.transpose("time", *place.dims)).T for array in arrays]
    results = parallel_map(attempt, list(zip(*matrices, strict=True)), title=title)
    output = xr.Dataset(coords=place.coords).assign_coords(coords or {})
    for name, field in fields.items():
        along = (field.along,) if field.along else ()
        shape = tuple(output.sizes[dimension] for dimension in along)
        values = np.full((math.prod(place.shape), *shape), np.nan)
        for row, result in enumerate(results):
            values[row] = result.get(name, np.nan)
        attributes = {"long_name": field.long_name, "units": field.units}
        output[name] = ((*place.dims, *along), values.reshape(place.shape + shape), attributes)
    reasons = np.array([result.get("reason", "") for result in results]).reshape(place.shape)
    return output.assign(reason=(place.dims, reasons, {"long_name": "Why a value is missing"}))


def _check_same_sites(first: xr.DataArray, other: xr.DataArray) -> None:
    same = dict(first.sizes) == dict(other.sizes) and all(
        index.equals(other.indexes.get(name, index)) for name, index in first.indexes.items()
    )
    if not same:
        raise InputError("The data are not on the same sites. Use planning.on_common_sites first.")
