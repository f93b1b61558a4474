"""`dryline report scenario | change | projection | evaluation`: climate-model runs and records."""

from typing import TYPE_CHECKING, Annotated

import typer

from dryline.drought.defaults import DEFAULT_JDI_FIT, JdiFit
from dryline.planning.defaults import DEFAULT_DEALS, DEFAULT_RESAMPLES
from service.cli.files.flags import reading_flags
from service.cli.files.model_runs import (
    CdsFlags,
    Files,
    Future,
    HazardFlags,
    Inputs,
    Observed,
    Output,
    Reference,
    Resamples,
    grouped_flags,
    publish,
)
from service.cli.files.screening import KeepSuspect

if TYPE_CHECKING:
    from dryline.readers.options import ReadOptions


def register_report(app: typer.Typer) -> None:
    for command in (scenario, change, projection, evaluation):
        app.command(rich_help_panel="Planning")(command)


@reading_flags
@grouped_flags
def scenario(
    reference: Reference,
    future: Future,
    output: Output,
    files: Files = None,
    jdi_fit: Annotated[
        JdiFit, typer.Option(help="One JDI fit a month, or one for all.")
    ] = DEFAULT_JDI_FIT,
    resamples: Annotated[
        int, typer.Option(min=0, help="Deals of the years for the no-change band. 0 skips it.")
    ] = DEFAULT_DEALS,
    keep_suspect: KeepSuspect = False,
    *,
    cds: CdsFlags,
    options: "ReadOptions",
) -> None:
    """Drought under a scenario: how often D0-D4 come, per run and over the ensemble."""
    from dryline.core.periods import parse_years
    from dryline.planning import drought_change
    from dryline.planning.reports.scenario import scenario_report

    before, after = parse_years(reference), parse_years(future)
    inputs = Inputs(files, output, options, cds, keep_suspect=keep_suspect)
    result = inputs.each_run(
        lambda run: drought_change(
            run["precipitation"],
            reference=before,
            future=after,
            jdi_fit=jdi_fit,
            resamples=resamples,
        ),
        variables=("precipitation",),
        periods=(before, after),
        step="monthly",
    )
    publish(output, *scenario_report(result))


@reading_flags
@grouped_flags
def change(
    reference: Reference,
    future: Future,
    output: Output,
    files: Files = None,
    resamples: Resamples = DEFAULT_RESAMPLES,
    keep_suspect: KeepSuspect = False,
    *,
    flags: HazardFlags,
    cds: CdsFlags,
    options: "ReadOptions",
) -> None:
    """Dry-hot spells or compound floods in two periods: the change, its causes, and trends."""
    from dryline.core.periods import parse_years
    from dryline.planning import compound_change
    from dryline.planning.reports.change import change_report

    before, after = parse_years(reference), parse_years(future)
    kind, options = flags.chosen(options)
    result = Inputs(files, output, options, cds, keep_suspect=keep_suspect).each_run(
        lambda run: compound_change(
            run, hazard=kind, reference=before, future=after, resamples=resamples
        ),
        variables=kind.variables,
        periods=(before, after),
    )
    publish(output, *change_report(result, kind))


@reading_flags
@grouped_flags
def projection(
    observed: Observed,
    reference: Reference,
    future: Future,
    output: Output,
    files: Files = None,
    resamples: Resamples = DEFAULT_RESAMPLES,
    keep_suspect: KeepSuspect = False,
    *,
    flags: HazardFlags,
    cds: CdsFlags,
    options: "ReadOptions",
) -> None:
    """An observed return period, carried into the future by each model's change."""
    from dryline.core.periods import parse_years
    from dryline.planning import project_return_period
    from dryline.planning.reports.observed import projection_report

    before, after = parse_years(reference), parse_years(future)
    kind, options = flags.chosen(options)
    result = Inputs(files, output, options, cds, observed, keep_suspect=keep_suspect).each_run(
        lambda run, seen: project_return_period(
            run, seen, hazard=kind, reference=before, future=after, resamples=resamples
        ),
        variables=kind.variables,
        periods=(before, after),
    )
    publish(output, *projection_report(result, kind))


@reading_flags
@grouped_flags
def evaluation(
    observed: Observed,
    reference: Reference,
    output: Output,
    files: Files = None,
    match_dry_days: Annotated[
        bool,
        typer.Option("--match-dry-days", help="Give each model the observed share of dry days."),
    ] = False,
    resamples: Resamples = DEFAULT_RESAMPLES,
    keep_suspect: KeepSuspect = False,
    *,
    flags: HazardFlags,
    cds: CdsFlags,
    options: "ReadOptions",
) -> None:
    """Climate models against observations: return levels and joint return periods."""
    from dryline.core.periods import parse_years
    from dryline.planning import evaluate_model
    from dryline.planning.reports.observed import evaluation_report

    years = parse_years(reference)
    kind, options = flags.chosen(options)
    result = Inputs(files, output, options, cds, observed, keep_suspect=keep_suspect).each_run(
        lambda run, seen: evaluate_model(
            run,
            seen,
            hazard=kind,
            reference=years,
            match_dry_days=match_dry_days,
            resamples=resamples,
        ),
        variables=kind.variables,
        periods=(years,),
    )
    publish(output, *evaluation_report(result, kind))
