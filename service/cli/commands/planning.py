"""`dryline report scenario | change | projection | evaluation | sea-level | tides`"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import dryline.planning
from dryline.core.periods import parse_season, parse_years
from dryline.drought.defaults import DEFAULT_JDI_FIT, JdiFit
from dryline.errors import ConfigError
from dryline.planning.defaults import DEFAULT_DEALS, DEFAULT_RESAMPLES, DEFAULT_TIDE_SHIFTS
from service.cli.commands import report_command
from service.cli.files.flags import (
    DryBelow,
    Season,
)
from service.cli.files.runner import grouped_flags, on_files

if TYPE_CHECKING:
    import xarray as xr

    from dryline.planning.hazards import Compound
    from dryline.reports import Report
    from service.cli.files.model_runs import Inputs
    from service.cli.files.run import Run


_CDS = "Fetch runs from the CDS, for --area"
Runs = Annotated[
    list[Path] | None,
    typer.Argument(metavar="FILE...", help="Records or model runs: files, archives or folders."),
]
Observed = Annotated[list[Path], typer.Option(metavar="FILE", help="Observations. May repeat.")]
Baseline = Annotated[str, typer.Option(metavar="YYYY-YYYY", help="The years of the baseline.")]
Future = Annotated[str, typer.Option(metavar="YYYY-YYYY", help="The years to compare with it.")]
Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="DIR", help="For the page and its numbers.")
]
Sea = Annotated[str | None, typer.Option(metavar="COLUMN", help="The name of the sea level.")]
Rain = Annotated[str | None, typer.Option(metavar="COLUMN", help="The name of the rain.")]
Flow = Annotated[bool, typer.Option("--flow", help="Take a river's flow in the place of rain.")]
Resamples = Annotated[
    int, typer.Option(min=0, help="Draws of whole years for the intervals. 0 skips them.")
]
Records = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Tables or grids.")]


@dataclass(frozen=True)
class CdsFlags:
    cmip6: Annotated[
        list[str] | None,
        typer.Option(metavar="MODEL", help="Like mpi_esm1_2_lr. May repeat.", rich_help_panel=_CDS),
    ] = None
    cordex: Annotated[
        list[str] | None,
        typer.Option(metavar="DOMAIN/GCM/RCM", help="May repeat.", rich_help_panel=_CDS),
    ] = None
    experiment: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Default: ssp5_8_5 or rcp_8_5. May repeat.", rich_help_panel=_CDS
        ),
    ] = None


@dataclass(frozen=True)
class HazardFlags:
    hazard: Annotated[
        Literal["spells", "flood"] | None,
        typer.Option(help="Default: spells, or flood with --sea or --flow."),
    ] = None
    sea: Sea = None
    rain: Rain = None
    flow: Flow = False
    season: Season = None
    dry_below: DryBelow = 1.0

    def chosen(self, run: "Run") -> tuple["Compound", "Run"]:
        """The hazard, and the run with its columns named."""
        run = _with_drivers(run, sea=self.sea, rain=self.rain, flow=self.flow)
        if not (self.hazard == "flood" or self.sea or self.flow):
            season = parse_season(self.season) if self.season else None
            return dryline.planning.Spells(season, self.dry_below), run
        if self.hazard == "spells" or self.season or self.dry_below != HazardFlags.dry_below:
            raise ConfigError(
                "--sea and --flow are for floods, --season and --dry-below for spells."
            )
        return dryline.planning.Floods(river=self.flow), run


@report_command(rich_help_panel="Planning")
@on_files()
@grouped_flags
def scenario(
    reference: Baseline,
    future: Future,
    output: Output,
    files: Runs = None,
    jdi_fit: Annotated[
        JdiFit, typer.Option(help="One JDI fit a month, or one for all.")
    ] = DEFAULT_JDI_FIT,
    resamples: Annotated[
        int, typer.Option(min=0, help="Deals of the years for the no-change band. 0 skips it.")
    ] = DEFAULT_DEALS,
    *,
    cds: CdsFlags,
    run: "Run",
) -> None:
    """Drought under a scenario: how often D0-D4 come, per run and over the ensemble."""
    from dryline.planning.reports.scenario import scenario_report

    before, after = parse_years(reference), parse_years(future)
    result = _inputs(run, output, cds).each_run(
        lambda data: dryline.planning.drought_change(
            data["precipitation"],
            reference=before,
            future=after,
            jdi_fit=jdi_fit,
            resamples=resamples,
        ),
        variables=("precipitation",),
        periods=(before, after),
        step="monthly",
    )
    _publish(output, *scenario_report(result))


@report_command(rich_help_panel="Planning")
@on_files()
@grouped_flags
def change(
    reference: Baseline,
    future: Future,
    output: Output,
    files: Runs = None,
    resamples: Resamples = DEFAULT_RESAMPLES,
    *,
    flags: HazardFlags,
    cds: CdsFlags,
    run: "Run",
) -> None:
    """Dry-hot spells or compound floods in two periods: the change, its causes, and trends."""
    from dryline.planning.reports.change import change_report

    before, after = parse_years(reference), parse_years(future)
    kind, run = flags.chosen(run)
    result = _inputs(run, output, cds).each_run(
        lambda data: dryline.planning.compound_change(
            data, hazard=kind, reference=before, future=after, resamples=resamples
        ),
        variables=kind.variables,
        periods=(before, after),
    )
    _publish(output, *change_report(result, kind))


@report_command(rich_help_panel="Planning")
@on_files()
@grouped_flags
def projection(
    observed: Observed,
    reference: Baseline,
    future: Future,
    output: Output,
    files: Runs = None,
    resamples: Resamples = DEFAULT_RESAMPLES,
    *,
    flags: HazardFlags,
    cds: CdsFlags,
    run: "Run",
) -> None:
    """An observed return period, carried into the future by each model's change."""
    from dryline.planning.reports.observed import projection_report

    before, after = parse_years(reference), parse_years(future)
    kind, run = flags.chosen(run)
    result = _inputs(run, output, cds, observed).each_run(
        lambda data, seen: dryline.planning.project_return_period(
            data, seen, hazard=kind, reference=before, future=after, resamples=resamples
        ),
        variables=kind.variables,
        periods=(before, after),
    )
    _publish(output, *projection_report(result, kind))


@report_command(rich_help_panel="Planning")
@on_files()
@grouped_flags
def evaluation(
    observed: Observed,
    reference: Baseline,
    output: Output,
    files: Runs = None,
    match_dry_days: Annotated[
        bool,
        typer.Option("--match-dry-days", help="Give each model the observed share of dry days."),
    ] = False,
    resamples: Resamples = DEFAULT_RESAMPLES,
    *,
    flags: HazardFlags,
    cds: CdsFlags,
    run: "Run",
) -> None:
    """Climate models against observations: return levels and joint return periods."""
    from dryline.planning.reports.observed import evaluation_report

    years = parse_years(reference)
    kind, run = flags.chosen(run)
    result = _inputs(run, output, cds, observed).each_run(
        lambda data, seen: dryline.planning.evaluate_model(
            data,
            seen,
            hazard=kind,
            reference=years,
            match_dry_days=match_dry_days,
            resamples=resamples,
        ),
        variables=kind.variables,
        periods=(years,),
    )
    _publish(output, *evaluation_report(result, kind))


@report_command(rich_help_panel="Planning")
@on_files()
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
    *,
    run: "Run",
) -> None:
    """How often the sea passes today's one-year level after a given rise."""
    from dryline.planning.reports.sea import sea_level_report

    years = parse_years(reference) if reference else None
    names = dryline.planning.Floods(flow).variables[: 2 if rain or flow else 1]
    run = _with_drivers(run, sea=sea, rain=rain, flow=flow)
    result = _inputs(run, output, CdsFlags()).each_run(
        lambda data: dryline.planning.sea_level_exposure(
            *(data[name] for name in names), rises=rise, reference=years, river=flow
        ),
        variables=names,
    )
    _publish(output, *sea_level_report(result))


@report_command(rich_help_panel="Planning")
@on_files()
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
    *,
    run: "Run",
) -> None:
    """The median compound-flood return period over shifted tides."""
    from dryline.planning.reports.sea import tides_report
    from dryline.planning.tide_files import read_tide_and_surge

    sea = read_tide_and_surge(files, tide=tide, surge=surge, options=run.options)
    name = dryline.planning.Floods(flow).variables[1]
    run = _with_drivers(run, sea=None, rain=rain, flow=flow)
    wet = run.screened(run.read("daily", [name], any_unit=[name]))
    if sea.sizes["site"] == wet.sizes["site"] == 1:
        # One gauge of each kind is one place, whatever they are called.
        sea = sea.assign_coords(site=wet["site"])
    wet = wet.reindex(site=sea["site"])
    result = dryline.planning.shifted_tides(
        sea["tide"], sea["surge"], wet[name], shifts=shifts, river=flow
    )
    stacked = dryline.planning.stack_runs({dryline.planning.Run(run.file.stem): result})
    _publish(output, *tides_report(stacked.assign_attrs(sea.attrs)))


def _inputs(run: "Run", output: Path, cds: CdsFlags, observed: Sequence[Path] = ()) -> "Inputs":
    from service.cli.files.model_runs import Inputs

    return Inputs(
        run.files,
        output,
        run.options,
        run.keep_suspect,
        observed,
        cmip6=cds.cmip6 or (),
        cordex=cds.cordex or (),
        experiments=cds.experiment or (),
    )


def _with_drivers(run: "Run", *, sea: str | None, rain: str | None, flow: bool) -> "Run":
    named = {"sea_level": sea, "discharge" if flow else "precipitation": rain}
    columns = run.options.columns | {variable: name for variable, name in named.items() if name}
    return replace(run, options=run.options.model_copy(update={"columns": columns}))


def _publish(folder: Path, report: "Report", results: Mapping[str, "xr.Dataset"]) -> None:
    from dryline.planning.reports.output import write_results

    page, *numbers = write_results(folder, report, results)
    print(f"Wrote {page}\nwith {', '.join(path.name for path in numbers)}")
