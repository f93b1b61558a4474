"""Values dated after their arrival: a mistyped year, or a forecast among the readings."""

import pandas as pd
import xarray as xr

from dryline.screening.suspicion import Subject, Suspicion
from dryline.variables import VARIABLES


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
