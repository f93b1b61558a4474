"""`dryline merge`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import dryline.merge
from dryline.core.periods import parse_years
from dryline.errors import ConfigError
from service.cli.commands import file_command
from service.cli.files.flags import DEFAULT_REFERENCE_TEXT, Reference
from service.cli.files.lists import SeveralPaths
from service.cli.files.runner import on_files

if TYPE_CHECKING:
    from service.cli.files.run import Run


@file_command(cls=SeveralPaths)
@on_files()
def merge(
    files: Annotated[
        list[Path], typer.Argument(metavar="GRID...", help="A grid of rain, in one or more files.")
    ],
    gauges: Annotated[
        list[Path],
        typer.Option(metavar="FILE...", help="Rain gauges, daily or monthly, with positions."),
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT.nc", help="The merged grid.")
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="OUT.html", help="Leave each gauge out, and report the map's error."),
    ] = None,
    reference: Reference = DEFAULT_REFERENCE_TEXT,
    grid_variable: Annotated[
        str | None, typer.Option(metavar="NAME", help="The grid's rain, if it is not recognised.")
    ] = None,
    grid_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="Its unit, if the file gives none.")
    ] = None,
    *,
    run: "Run",
) -> None:
    """A grid's monthly rain, corrected by gauges. The reading flags are for the gauges."""
    from dryline.merge.summary import merge_facts, validation_blocks
    from service.cli.files import merging

    if not output and not report:
        raise ConfigError("Name what to write: --output merged.nc, --report merge.html or both.")
    years = parse_years(reference)
    grid = merging.read_grid(run, grid_variable, grid_unit)
    rain = grid["precipitation"].assign_attrs(grid.attrs)
    measured = merging.read_gauges(run, gauges, rain)
    with run.naming(gauges[0]):
        model = dryline.merge.fit_merge(rain, measured, reference=years)
    merging.warn_of_unused(run, model, rain, measured)
    run.show(lambda: [merge_facts(model)])
    if output:
        blocks = merging.merged_blocks(model, grid, model.departures(rain, measured))
        run.write_results(output, blocks, grid, "A grid of rain corrected by gauges")
    if report:
        validation = dryline.merge.validate_merge(model, rain, measured)
        run.show(lambda: validation_blocks(validation))
        run.write_report(report, dryline.merge.merge_report(validation, name=run.file.name))
