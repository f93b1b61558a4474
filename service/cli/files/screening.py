"""Screening for the commands on files. As in a monitor, suspect values reach no result."""

import warnings
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from dryline.errors import DrylineWarning, InputError
from dryline.forecasts.issues import in_library_unit
from dryline.screening import Suspicion, screen
from dryline.variables import VARIABLES

_MOST_WARNINGS = 5
_LEFT_OUT = "These values are left out, unless you give --keep-suspect."


def screened(
    data: xr.Dataset,
    file: Path | str,
    *,
    keep: bool,
    capacities: Mapping[str, float] | None = None,
    grid: xr.DataArray | None = None,
) -> xr.Dataset:
    suspicions = screen(data, capacities=capacities, grid=grid)
    for found in [] if keep else suspicions:
        data[found.variable] = data[found.variable].where(~found.mask.variable)
        if found.variable == "precipitation" and data[found.variable].isnull().all():
            raise InputError(f"{file}: {found.message} To use it as it is, give --keep-suspect.")
    _warn(file, suspicions, keep=keep)
    return data


def screened_columns(
    table: pd.DataFrame,
    kinds: Mapping[str, str],
    units: Mapping[str, str],
    file: Path,
    *,
    keep: bool,
    shifted: Collection[str] = (),
) -> pd.DataFrame:
    """Daily columns in their own `units`. Those in `shifted` have a declared change of datum."""
    table, suspicions = table.copy(), []
    for column, kind in kinds.items():
        for found in screen(_as_station(table[column], kind, units.get(column) or "")):
            if found.reason == "datum_shift" and column in shifted:
                continue
            suspicions.append(found)
            if not keep:
                table[column] = table[column].mask(found.mask.to_numpy()[:, 0])
    _warn(file, suspicions, keep=keep)
    return table


def _as_station(days: pd.Series, kind: str, unit: str) -> xr.Dataset:
    values, unit = in_library_unit(days.to_numpy(float), unit, kind)
    attributes = {"units": unit if unit == VARIABLES[kind].unit else "unknown"}
    return xr.Dataset(
        {kind: (("time", "site"), values[:, None], attributes)},
        {"time": days.index.to_numpy(), "site": [str(days.name)]},
        {"step": "daily"},
    )


def _warn(file: Path | str, suspicions: Sequence[Suspicion], *, keep: bool) -> None:
    # ERA5-Land's fault is the same in every total, so it is told once.
    faults = [found for found in suspicions if found.reason == "era5_land_fault"]
    told = faults[:1] + [found for found in suspicions if found.reason != "era5_land_fault"]
    outcome = "These values are used as they are." if keep else _LEFT_OUT
    messages = [found.message for found in told[:_MOST_WARNINGS]]
    if len(told) > _MOST_WARNINGS:
        messages.append(f"{len(told) - _MOST_WARNINGS:,} more stretches are suspect.")
    for message in messages:
        warnings.warn(f"{file}: {message} {outcome}", DrylineWarning, stacklevel=1)
