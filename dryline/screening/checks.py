"""The checks, in the order in which they may claim a value."""

import xarray as xr

from dryline.errors import InputError
from dryline.screening.datum import check_datum
from dryline.screening.land_fault import check_land_fault
from dryline.screening.ranges import check_fill_values, check_range
from dryline.screening.stuck import check_stuck
from dryline.screening.suspicion import Subject, Suspicion
from dryline.screening.units import check_unit
from dryline.variables import VARIABLES


def screen(
    new: xr.Dataset, history: xr.Dataset | None = None, *, from_cds: bool = False
) -> list[Suspicion]:
    """Find values that are more likely a fault than weather.

    Parameters
    ----------
    new
        Along `time` and `site`, as `dryline.readers.read` gives them.
    history
        Accepted values before `new`. Of a large grid, a sample of cells is enough. Without it, a
        long record is compared with itself.
    from_cds
        Dryline fetched the data itself, so ERA5-Land's faulty months are known to be sound.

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
    subjects = [
        Subject(str(name), kind, new, history)
        for name, values in new.data_vars.items()
        if (kind := _kind(str(name))) and set(values.dims) == {"time", "site"} and values.size
    ]
    for subject in subjects:
        for check in (check_fill_values, check_range, check_unit, check_stuck, check_datum):
            check(subject)
    if not from_cds:
        check_land_fault(subjects, new)
    return [suspicion for subject in subjects for suspicion in subject.found]


def _kind(name: str) -> str:
    while name and name not in VARIABLES:
        name = name.rpartition("_")[0]
    return name
