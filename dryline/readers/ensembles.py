"""Forecasts, with their members and the time of their issue."""

from collections.abc import Collection
from contextlib import ExitStack
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.locks import NETCDF
from dryline.readers.assembly import Assembly
from dryline.readers.fields import FoundVariable, Request
from dryline.readers.opening import Paths, open_fields
from dryline.readers.options import ReadOptions
from dryline.readers.series import DEFAULTS, WantedStep


def read_ensemble(
    paths: Paths,
    *,
    step: WantedStep = None,
    options: ReadOptions = DEFAULTS,
    issued: date | None = None,
    keep: Collection[str] = (),
) -> xr.Dataset:
    """Read one forecast, single or ensemble.

    Variables that are not recognised, or have no unit, keep their own names and numbers, and their
    daily value is the highest.

    Parameters
    ----------
    paths, step, options
        As for `read`.
    issued
        Which of several forecasts, by a time that `issue_times` lists. Default: the latest.
    keep
        Variables that keep their names in any case.

    Returns
    -------
    xarray.Dataset
        Along `member`, `time` and `site`. A single run has one member. The attribute `issued` is
        its issue time, if the files give one.

    Raises
    ------
    InputError
        As for `read`.
    """
    if isinstance(issued, datetime) and issued.tzinfo:
        issued = issued.astimezone(UTC).replace(tzinfo=None)
    moment: np.datetime64 | None = None if issued is None else np.datetime64(issued, "s")
    request = Request(options, lone_step=step or "daily", forecast=True, issued=moment, keep=keep)
    with NETCDF, ExitStack() as stack:
        fields = open_fields(paths, request, stack)
        times = {field.issued for field in fields if field.issued is not None}
        moment = max(times, default=None) if moment is None else moment
        fields = [field for field in fields if field.issued is None or field.issued == moment]
        data = _by_member(fields, step, request)
    if moment is not None:
        data.attrs["issued"] = f"{moment}+00:00"
    return data


def issue_times(paths: Paths, options: ReadOptions = DEFAULTS) -> list[datetime]:
    """When each forecast in some files was issued.

    Parameters
    ----------
    paths
        One file or several.
    options
        How to read them, where the files do not say.

    Returns
    -------
    list of datetime.datetime
        In UTC, and in order.
    """
    request = Request(options, forecast=True)
    with NETCDF, ExitStack() as stack:
        times = {field.issued for field in open_fields(paths, request, stack)} | request.issues_seen
    return sorted(datetime.fromisoformat(f"{time}Z") for time in times if time is not None)


def _by_member(fields: list[FoundVariable], step: WantedStep, request: Request) -> xr.Dataset:
    members = sorted({field.member for field in fields}, key=lambda name: (len(name), name))
    owners: dict[str, set[str]] = {}
    for field in fields:
        owners.setdefault(field.variable, set()).add(field.member)
    whole = Assembly(fields, step, request)
    whole.require_a_step()
    runs = []
    for member in members:
        # What the file gives only once, such as the tide, holds for every member.
        own = [f for f in fields if f.member == member or len(owners[f.variable]) == 1]
        assembly = Assembly(own, whole.step, request, sites=whole.sites)
        runs.append(assembly.dataset(whole.start, whole.stop).drop_vars("preliminary"))
    numbered = all(member.isdecimal() for member in members)
    index = pd.Index([int(member) for member in members] if numbered else members, name="member")
    return xr.concat(
        runs, index, data_vars="all", coords="minimal", compat="override", join="exact"
    )
