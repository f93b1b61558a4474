"""`dryline report sea-level | tides`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dryline.planning.defaults import DEFAULT_TIDE_SHIFTS
from service.cli.files.flags import reading_flags
from service.cli.files.model_runs import Flow, Inputs, Output, Rain, Sea, publish, with_drivers
from service.cli.files.screening import KeepSuspect, screened

if TYPE_CHECKING:
    from dryline.readers.options import ReadOptions

Records = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Tables or grids.")]


def register_report(app: typer.Typer) -> None:
    for command in (sea_level, tides):
        app.command(rich_help_panel="Planning")(command)


@reading_flags
def sea_level(
    files: Records,
    rise: Annotated[
        list[float],
        typer.Option(help="In metres, or in the file's unit if it names none. May repeat."),
    ],
    output: Output,
    sea: Sea = None,
    rain: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Name the rain to add compound events.")
    ] = None,
    flow: Flow = False,
    reference: Annotated[
        str | None, typer.Option(metavar="YYYY-YYYY", help="The years of today. Default: all.")
    ] = None,
    keep_suspect: KeepSuspect = False,
    *,
    options: "ReadOptions",
) -> None:
    """How often the sea passes today's one-year level after a given rise."""
    from dryline.core.periods import parse_years
    from dryline.planning import Floods, sea_level_exposure
    from dryline.planning.reports.sea import sea_level_report

    years = parse_years(reference) if reference else None
    names = Floods(flow).variables[: 2 if rain or flow else 1]
    options = with_drivers(options, sea=sea, rain=rain, flow=flow)
    result = Inputs(files, output, options, keep_suspect=keep_suspect).each_run(
        lambda run: sea_level_exposure(
            *(run[name] for name in names), rises=rise, reference=years, river=flow
        ),
        variables=names,
    )
    publish(output, *sea_level_report(result))


@reading_flags
def tides(
    files: Records,
    tide: Annotated[str, typer.Option(metavar="COLUMN", help="The astronomical tide.")],
    surge: Annotated[
        str, typer.Option(metavar="COLUMN", help="The surge, at the same times. Best hourly.")
    ],
    output: Output,
    rain: Rain = None,
    flow: Flow = False,
    shifts: Annotated[
        int, typer.Option(min=1, help="How many timings of the tide to try.")
    ] = DEFAULT_TIDE_SHIFTS,
    keep_suspect: KeepSuspect = False,
    *,
    options: "ReadOptions",
) -> None:
    """The median compound-flood return period over shifted tides."""
    from dryline.planning import Floods, Run, shifted_tides, stack_runs
    from dryline.planning.reports.sea import tides_report
    from dryline.planning.tide_files import read_tide_and_surge
    from dryline.readers import read

    sea = read_tide_and_surge(files, tide=tide, surge=surge, options=options)
    name = Floods(flow).variables[1]
    options = with_drivers(options, sea=None, rain=rain, flow=flow)
    options = options.model_copy(update={"variables": (name,)})
    wet = read(files, step="daily", options=options, any_unit=(name,))
    wet = screened(wet, files[0], keep=keep_suspect)
    # One gauge of each kind is one place, whatever they are called.
    sea = (
        sea.assign_coords(site=wet["site"]) if sea.sizes["site"] == wet.sizes["site"] == 1 else sea
    )
    wet = wet.reindex(site=sea["site"])
    result = shifted_tides(sea["tide"], sea["surge"], wet[name], shifts=shifts, river=flow)
    publish(output, *tides_report(stack_runs({Run(files[0].stem): result}).assign_attrs(sea.attrs)))
