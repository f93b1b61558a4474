"""The checks, in the order in which they may claim a value."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from dryline.errors import InputError
from dryline.screening.datum import check_datum
from dryline.screening.land_fault import check_land_fault
from dryline.screening.neighbours import check_neighbours
from dryline.screening.ranges import check_fill_values, check_range
from dryline.screening.steps import check_capacity, check_steps
from dryline.screening.stuck import check_stuck
from dryline.screening.suspicion import Subject, Suspicion
from dryline.screening.units import check_unit
from dryline.variables import VARIABLES


def screen(
    new: xr.Dataset,
    history: xr.Dataset | None = None,
    *,
    from_cds: bool = False,
    capacities: Mapping[str, float] | None = None,
    grid: xr.DataArray | None = None,
    by_neighbours: bool = True,
) -> list[Suspicion]:
    """Find values that are more likely a fault than weather.

    Parameters
    ----------
    new
        Along `time` and `site`, as `dryline.readers.read` gives them. A variable whose `units`
        are "unknown" is judged by its own record alone.
    history
        Accepted values before `new`. Of a large grid, a sample of cells is enough. Without it, a
        long record is compared with itself. Where it reaches into `new`, a value that both have
        is not held for its step or its capacity.
    from_cds
        Dryline fetched the data itself, so ERA5-Land's faulty months are known to be sound.
    capacities
        By site, the full storage, in the unit of `storage`.
    grid
        A grid's monthly precipitation at the gauges of `new`, along `time` and `site`.
    by_neighbours
        Check each rain gauge's months against the other gauges, and against `grid`.

    Returns
    -------
    list of Suspicion
        No value is in two of them.

    Raises
    ------
    InputError
        If the data do not lie along `time` and `site`.
    """
    if not {"time", "site"} <= set(new.dims):
        raise InputError("Screening needs dimensions time and site. Use dryline.readers.read.")
    subjects = []
    for name, values in new.data_vars.items():
        kind = _kind(str(name))
        if kind and set(values.dims) == {"time", "site"} and values.size:
            subjects.append(Subject(str(name), kind, new, history))
    full = pd.Series(capacities or {}, dtype=float)
    for subject in subjects:
        if subject.has_unit:
            check_fill_values(subject)
            check_range(subject)
        check_unit(subject)
        check_stuck(subject)
        check_datum(subject)
        check_capacity(subject, full)
        check_steps(subject, full)
        if by_neighbours:
            check_neighbours(subject, grid)
    if not from_cds:
        check_land_fault([subject for subject in subjects if subject.has_unit], new)
    return [suspicion for subject in subjects for suspicion in subject.found]


def _kind(name: str) -> str:
    while name and name not in VARIABLES:
        name = name.rpartition("_")[0]
    return name


def from_the_future(new: xr.Dataset, latest_day: pd.Timestamp, reason: str) -> list[Suspicion]:
    """Suspect every value of `new`, as `(time, site)`, that is dated after `latest_day`."""
    late = new.indexes["time"] > latest_day
    found = []
    for name in map(str, new.data_vars if late.any() else ()):
        # This check needs no unit, so any kind serves.
        subject = Subject(name, next(iter(VARIABLES)), new, None)
        subject.hold(
            late[:, None], reason, "this lies in the future. Correct the date in its file."
        )
        found += subject.found
    return found
