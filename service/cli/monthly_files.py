"""What `indices`, `outlook` and `droughts` share: their options, reading, and work in blocks."""

import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dryline.errors import DrylineWarning, InputError, ShortRecordError

if TYPE_CHECKING:
    import xarray as xr

    from dryline.config.reading import ReadOptions

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="Grids, gauge files or tables with precipitation."),
]
Reference = Annotated[
    str, typer.Option(metavar="YYYY-YYYY", help="The years that count as normal.")
]
JdiFitOption = Annotated[
    str,
    typer.Option(
        metavar="seasonal|pooled", help="A JDI correlation model per season, or one for all."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
# Monthly totals that are typically above this are neither inches nor metres.
_SURELY_MILLIMETRES = 25


def read_monthly(files: list[Path], options: "ReadOptions") -> "xr.Dataset":
    """Standardised indices need no unit, except to tell a trace of rain from none."""
    from dryline.drought.inputs import INPUTS
    from dryline.readers import read

    data = read(files, step="monthly", options=options, any_unit=INPUTS)
    if "precipitation" not in data:
        raise InputError(
            f"{files[0]} has no precipitation. Name it with --column precipitation=NAME."
        )
    rain = data["precipitation"]
    if (
        has_no_unit(data)
        and ((rain > 0) & (rain < 0.1)).any()
        and rain.where(rain > 0).median() < _SURELY_MILLIMETRES
    ):
        raise InputError(
            f"{files[0]} gives no unit for precipitation, and the unit decides whether its "
            "smallest totals count as dry. Give it, like --unit precipitation=mm."
        )
    return data


def has_no_unit(data: "xr.Dataset") -> bool:
    return data["precipitation"].attrs.get("units") == "unknown"


def by_blocks(
    work: Callable[["xr.Dataset"], "xr.Dataset"], data: "xr.Dataset", files: list[Path]
) -> Iterator["xr.Dataset"]:
    """The results of each block of sites that has a long enough record. Each warning comes once."""
    from dryline.drought.output import site_blocks
    from dryline.progress import with_progress

    refusals: list[str] = []
    said: set[str] = set()
    blocks = site_blocks(data)
    for sites in with_progress(blocks, "Computing"):
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", DrylineWarning)
                result = work(data.isel(site=sites))
        except ShortRecordError as error:
            refusals.append(str(error))
            continue
        for warning in caught:
            if str(warning.message) not in said:
                said.add(str(warning.message))
                warnings.warn(warning.message, stacklevel=1)
        yield result
    if len(refusals) == len(blocks):
        months = data.indexes["time"]
        raise ShortRecordError(
            f"{files[0]} runs from {months[0]:%Y-%m} to {months[-1]:%Y-%m}. {max(refusals)}"
        )


def site_name(data: "xr.Dataset", site: str) -> str:
    return str(data["name"].sel(site=site).item()) if "name" in data.coords else site
