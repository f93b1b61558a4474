"""Read files as one data set of `(time, site)` arrays, whole or in parts."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np
import xarray as xr

from dryline.errors import InputError
from dryline.readers.assembly import Assembly
from dryline.readers.clock import DAILY, month_number
from dryline.readers.fields import Request, setting
from dryline.readers.opening import Paths, as_paths, open_fields, open_parts
from dryline.readers.options import ReadOptions
from dryline.readers.tables.table import RawTable
from dryline.variables import VARIABLES

DEFAULTS = ReadOptions()
# Values of all variables together, in one part and in one data set.
PART_VALUES = 20_000_000
MAX_VALUES = 2_000_000_000
WantedStep = Literal["monthly", "daily"] | None


def read(
    paths: Paths,
    *,
    step: WantedStep = None,
    options: ReadOptions = DEFAULTS,
    any_unit: Collection[str] = (),
    keep_impossible: bool = False,
    part_months: bool = False,
) -> xr.Dataset:
    """Read grids, gauge files and tables, with the names and units of `dryline.variables`.

    Where files overlap the later one wins, but never with preliminary values over final ones.

    Parameters
    ----------
    paths
        One file or several.
    step
        "monthly" or "daily". Default: monthly data stay monthly, and all else becomes daily.
    options
        How to read them, where the files do not say.
    any_unit
        Variables to accept even if their unit cannot be told. Their numbers then come as they
        stand, with the attribute `units` set to "unknown".
    keep_impossible
        Keep impossible values, to screen them yourself. Otherwise they are missing, with a warning.
    part_months
        Where gauges' months lack some days of rain, add the variables from which
        `dryline.gaps.fit_gaps` completes them.

    Returns
    -------
    xarray.Dataset
        Along `time` and `site`. The time axis is unbroken, with NaN in gaps. `preliminary` marks
        the times whose values the provider may still change.

    Raises
    ------
    InputError
        If a file cannot be read, or only by a guess. The message names the option that settles it.
    """
    request = Request(options, any_unit, keep_impossible=keep_impossible, part_months=part_months)
    with assembled(paths, step, request) as assembly:
        size = (assembly.stop - assembly.start) * len(assembly.sites) * len(assembly.tracks)
        if size > MAX_VALUES:
            raise InputError(
                f"{assembly.files}: {size:,} values are too many to hold at once. Take a part with "
                f"{setting('--area N W S E', 'area')}."
            )
        return assembly.whole()


def read_in_parts(
    paths: Paths,
    *,
    step: WantedStep = None,
    options: ReadOptions = DEFAULTS,
    any_unit: Collection[str] = (),
    keep_impossible: bool = False,
    first: date | None = None,
    last: date | None = None,
) -> Iterator[xr.Dataset]:
    """Read a record that is too large to hold at once.

    Parameters
    ----------
    paths, step, options, any_unit, keep_impossible
        As for `read`.
    first, last
        Read only the months from that of the first to that of the last.

    Yields
    ------
    xarray.Dataset
        What `read` gives, in successive runs of whole months. There may be none.

    Raises
    ------
    InputError
        As for `read`.
    """
    with assembled(
        paths, step, Request(options, any_unit, keep_impossible=keep_impossible)
    ) as assembly:
        yield from parts(assembly, first, last)


def period(paths: Paths, options: ReadOptions = DEFAULTS) -> tuple[date, date]:
    """The time that files cover. No grid is loaded for this.

    Parameters
    ----------
    paths
        One file or several.
    options
        How to read them, where the files do not say.

    Returns
    -------
    tuple of datetime.date
        The first and the last day that they touch.
    """
    request = Request(options, tuple(VARIABLES), keep_impossible=True, quiet=True)
    with ExitStack() as stack:
        fields = open_fields(paths, request, stack)
    days = np.array([field.clock.real_days(field.ticks) for field in fields]).astype("M8[D]")
    return days.min().item(), days.max().item()


def grid_axes(paths: Paths, options: ReadOptions) -> tuple[np.ndarray, np.ndarray] | None:
    """The latitudes and longitudes of the first grid in the files, exactly as it has them."""
    request = Request(options, tuple(VARIABLES), keep_impossible=True, quiet=True)
    with ExitStack() as stack:
        for part in open_parts(as_paths(paths)[0], request, stack):
            if isinstance(part, RawTable):
                break
            from dryline.readers.grids import grid_fields

            for field in grid_fields(part, request, stack):
                return field.sites.axes
    return None


@contextmanager
def assembled(paths: Paths, step: WantedStep, request: Request) -> Iterator[Assembly]:
    if step not in (None, "monthly", "daily"):
        raise InputError(f"The step is 'monthly' or 'daily', not {step!r}.")
    request = replace(request, lone_step=step or "monthly")
    with ExitStack() as stack:
        yield Assembly(open_fields(paths, request, stack), step, request)


def parts(
    assembly: Assembly, first: date | None = None, last: date | None = None
) -> Iterator[xr.Dataset]:
    if assembly.start == assembly.stop:
        return
    daily = assembly.step == "daily"
    ends = np.array([assembly.start, assembly.stop - 1])
    start, end = DAILY.months_of(ends) if daily else ends
    start = max(start, month_number(first)) if first else start
    end = min(end, month_number(last)) if last else end
    per_month = len(assembly.sites) * len(assembly.tracks) * (31 if daily else 1)
    stride = max(PART_VALUES // per_month, 1)
    for month in range(start, end + 1, stride):
        edges = np.array([month, min(month + stride, end + 1)])
        edges = DAILY.first_days(edges) if daily else edges
        yield assembly.dataset(*np.clip(edges, assembly.start, assembly.stop).tolist())
