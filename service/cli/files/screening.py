"""Screening for the commands that turn files into monthly indices."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dryline.errors import DrylineWarning

if TYPE_CHECKING:
    import xarray as xr

KeepSuspect = Annotated[
    bool, typer.Option("--keep-suspect", help="Use ERA5-Land's faulty months as they are.")
]
_MOST_WARNINGS = 5


@contextmanager
def fault_left_to_screening() -> Iterator[None]:
    """The reader warns of ERA5-Land's fault by date alone, even where it was corrected."""
    from dryline.readers.assembly import KnownFaultWarning

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", KnownFaultWarning)
        yield


def screened(data: "xr.Dataset", file: Path, *, keep: bool) -> "xr.Dataset":
    """Leave out ERA5-Land's known fault. Other doubts only warn, for someone is there to judge."""
    from dryline.screening import screen

    with_unit = [name for name in data if data[name].attrs.get("units") != "unknown"]
    doubts, faults = [], []
    for found in screen(data[with_unit]) if with_unit else []:
        if found.reason == "era5_land_fault" and not keep:
            data[found.variable] = data[found.variable].where(~found.mask.variable)
            faults.append(
                f"{found.message} Until then they are left out, unless you give --keep-suspect."
            )
        else:
            doubts.append(f"{found.message} These values are used as they are.")
    messages = faults[:1] + doubts[:_MOST_WARNINGS]
    if len(doubts) > _MOST_WARNINGS:
        messages.append(f"{len(doubts) - _MOST_WARNINGS:,} more stretches are suspect.")
    for message in messages:
        warnings.warn(f"{file}: {message}", DrylineWarning, stacklevel=1)
    return data
