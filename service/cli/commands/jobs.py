"""`dryline calibrate`, `update` and `schedule`"""

from typing import Annotated

import typer

from service.cli.commands import monitor_command
from service.cli.lazy import config_of, opened
from service.cli.outcomes import (
    PARTLY_DONE,
    show_calibrated,
    show_latest_bulletin,
    show_published,
)


@monitor_command()
def calibrate(
    context: typer.Context,
    activate: Annotated[
        bool, typer.Option("--activate", help="Put it in force even if another is.")
    ] = False,
    use: Annotated[
        str | None, typer.Option(metavar="ID", help="Put this saved calibration in force instead.")
    ] = None,
) -> None:
    """Fetch the record, fit every model and freeze them. Says what that would change."""
    from flows.check.coverage import calibrated_coverage
    from flows.check.outcome import tried
    from flows.check.run import check_before_calibrating
    from flows.prefect.startup import flows_for

    with opened(context.obj) as monitor:
        folder = monitor.config.folder
        if use:
            from flows.jobs import use_calibration

            use_calibration(monitor, use)
            print(f"Calibration {use} is in force. The next `dryline update` applies it.")
            return
        check_before_calibrating(monitor.config, monitor.now.date())
    outcome = flows_for(folder).calibrate(str(folder), activate)
    with opened(context.obj) as monitor:
        coverage = list(tried("Rated", lambda: calibrated_coverage(monitor, outcome.calibration)))
    show_calibrated(outcome, coverage)


@monitor_command()
def update(
    context: typer.Context,
    through: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="Publish no later month than this.")
    ] = None,
    skip_cds: Annotated[
        bool, typer.Option("--skip-cds", help="Look at folders and web addresses only.")
    ] = False,
) -> None:
    """Fetch what is new and publish it. A first update fills in the history.

    Exits with 3 if a source, station or delivery had a problem, after publishing all the rest.
    """
    from flows.idle import idle_update

    with opened(context.obj, for_update=True) as monitor:
        config = monitor.config
        published = idle_update(monitor, skip_cds=skip_cds) if through is None else None
    if published is None:
        from flows.prefect.startup import flows_for

        published = flows_for(config.folder).update(str(config.folder), through, skip_cds)
    show_published(published)
    if published.editions:
        show_latest_bulletin(config.folder)
    if published.problems:
        raise typer.Exit(PARTLY_DONE)


@monitor_command()
def schedule(context: typer.Context) -> None:
    """Update now, and then on the monitor's schedule, until stopped.

    Uses the Prefect server at PREFECT_API_URL, or else starts one on this machine.
    """
    from flows.prefect.supervisor import run_schedule

    run_schedule(config_of(context.obj))
