"""`dryline schedule`"""

import typer

from service.cli.commands import MONITOR_PANEL


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(schedule)


def schedule(context: typer.Context) -> None:
    """Update now, and then on the monitor's schedule, until stopped.

    Uses the Prefect server at PREFECT_API_URL, or else starts one on this machine.
    """
    from dryline.monitor.config.monitor import load_config
    from flows.prefect.supervisor import run_schedule

    run_schedule(load_config(context.obj))
