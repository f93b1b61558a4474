"""Flags that several commands on files have."""

from pathlib import Path
from typing import Annotated

import typer

from dryline.core.periods import DEFAULT_REFERENCE
from dryline.water.defaults import PetMethod, SnowMethod

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="Grids, gauge files or tables with precipitation."),
]
DEFAULT_REFERENCE_TEXT = "{}-{}".format(*DEFAULT_REFERENCE)
Reference = Annotated[
    str, typer.Option(metavar="YYYY-YYYY", help="The years that count as normal.")
]
ReferenceOrAll = Annotated[
    str | None, typer.Option(metavar="YYYY-YYYY", help="Years to fit. Default: all.")
]
DatedTable = Annotated[Path, typer.Argument(metavar="FILE", help="A table with dates.")]
SiteReport = Annotated[
    Path | None, typer.Option(metavar="OUT.html", help="Write one site's report, with plots.")
]
Results = Annotated[
    Path, typer.Option("--output", "-o", metavar="OUT.nc|csv", help="The file to write.")
]
JdiFitOption = Annotated[
    str,
    typer.Option(
        metavar="seasonal|pooled", help="A JDI correlation model per season, or one for all."
    ),
]
Pet = Annotated[
    PetMethod,
    typer.Option(metavar="METHOD", help="given, penman_monteith, hargreaves or thornthwaite."),
]
Snow = Annotated[
    SnowMethod,
    typer.Option(metavar="METHOD", help="fluxes, snow_water or temperature."),
]
SoilCapacity = Annotated[float, typer.Option(metavar="MM", help="Of Palmer's soil.")]
WindHeight = Annotated[float, typer.Option(metavar="METRES", help="Where the wind was measured.")]
Season = Annotated[
    str | None,
    typer.Option(metavar="FIRST-LAST", help="Months, like 6-8. Default: the three warmest."),
]
DryBelow = Annotated[float, typer.Option(metavar="MM", help="A day with less rain is dry.")]
