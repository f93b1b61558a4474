"""`dryline stages`"""

from pathlib import Path
from typing import Annotated

import typer

import dryline.stages
from dryline.core.periods import parse_years
from dryline.errors import ConfigError
from dryline.stages.defaults import DEFAULT_LEAD_MONTHS
from service.cli.commands import monitor_command


@monitor_command()
def stages(
    context: typer.Context,
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[PLAN.toml]", help="Plans to try. Default: the monitor's own."),
    ] = None,
    indicators: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Monthly indicators, in place of a monitor's."),
    ] = None,
    capacity: Annotated[
        str | None, typer.Option(metavar="HM3", help="With --indicators: the full storage.")
    ] = None,
    demand: Annotated[
        str | None,
        typer.Option(metavar="M3S", help="With --indicators: what the stages' savings cut."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT.csv", help="Write each month's stage."),
    ] = None,
    events: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Bad years or months, to score each stage against."),
    ] = None,
    years: Annotated[
        str | None, typer.Option(metavar="FIRST-LAST", help="The years that --events covers.")
    ] = None,
    year_ends: Annotated[
        int, typer.Option(min=1, max=12, metavar="MONTH", help="The last month of a bad year.")
    ] = 12,
    lead: Annotated[
        int, typer.Option(min=0, metavar="MONTHS", help="How early a stage may be for bad months.")
    ] = DEFAULT_LEAD_MONTHS,
    sweep: Annotated[
        str | None,
        typer.Option(metavar="STAGE[:INDICATOR]", help="Score other limits for this stage."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Write the scores, and plot a sweep.")
    ] = None,
) -> None:
    """Replay drought plans over the record: how often and how long each stage would have held."""
    from dryline.stages import summary
    from service.cli import replaying
    from service.cli.files.run import Run

    run = Run([], as_json=as_json, inputs=[file, indicators, events])
    run.check_output(output, ".csv")
    run.check_output(report, ".html")
    if not events and (years or sweep or report):
        raise ConfigError("--years, --sweep and --report need --events, the bad years or months.")
    # A trigger is scored on the record as it was, with no savings.
    if indicators:
        if file is None:
            raise ConfigError("Name the plan: dryline stages PLAN.toml --indicators FILE.csv")
        replays = replaying.on_table(file, indicators, capacity, demand, acting=not events)
    elif capacity or demand:
        raise ConfigError("--capacity and --demand go with --indicators. A monitor has its own.")
    else:
        replays = replaying.on_monitor(context.obj, file, acting=not events)
    if events:
        span = parse_years(years) if years else None
        scoring = dryline.stages.Scoring(dryline.stages.read_events(events), span, year_ends, lead)
        replaying.show_scores(run, replays, scoring, sweep, report, events)
    else:
        run.show(lambda: summary.replay_blocks(replays), lambda: summary.replay_document(replays))
    if output:
        run.write_table(output, summary.replay_months(replays), float_format=None)
