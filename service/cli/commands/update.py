"""`dryline update`"""

from typing import Annotated

import typer

from dryline.core.periods import parse_month
from service.cli.commands import MONITOR_PANEL
from service.cli.outcomes import show_latest_bulletin, show_published

# Apart from 1 for a failure and 2 for a wrong call.
_PARTLY_DONE = 3


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(update)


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
    from flows.monitor import open_monitor

    with open_monitor(context.obj, for_update=True) as monitor:
        config = monitor.config
        published = idle_update(monitor, skip_cds=skip_cds) if through is None else None
    if published is None:
        from flows.jobs import check_before_update
        from flows.prefect.startup import prefect_flows

        # Mistakes are told at once, before Prefect takes its time to start.
        check_before_update(config)
        if through is not None:
            parse_month(through)
        with prefect_flows(config.folder) as flows:
            published = flows.update(str(config.folder), through, skip_cds)
    show_published(published)
    if published.editions:
        show_latest_bulletin(config.folder)
    if published.problems:
        raise typer.Exit(_PARTLY_DONE)
