"""`dryline backup` and `dryline restore`"""

import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from service.cli.commands import MONITOR_PANEL

_PAUSE_SECONDS = 10


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(backup)
    app.command(rich_help_panel=MONITOR_PANEL)(restore)


def backup(
    context: typer.Context,
    shelf: Annotated[Path, typer.Argument(metavar="DIR", help="Gets one folder for each backup.")],
    keep: Annotated[
        int | None, typer.Option(min=1, help="Then delete all but so many of this monitor's.")
    ] = None,
) -> None:
    """Copy the monitor's folder and database as of one moment, and print the copy's path."""
    from flows.backups import back_up
    from flows.monitor import BusyError, open_monitor

    waited = False
    while True:
        try:
            with open_monitor(context.obj) as monitor:
                print(back_up(monitor, shelf, keep=keep))
            return
        except BusyError:
            if not waited:
                print("Waiting for another run to finish.", file=sys.stderr)
            waited = True
            time.sleep(_PAUSE_SECONDS)


def restore(
    context: typer.Context,
    source: Annotated[Path, typer.Argument(metavar="BACKUP", help="As `dryline backup` printed.")],
) -> None:
    """Check a backup, and restore it into an empty monitor folder and an empty database."""
    from flows import backups

    manifest = backups.restore(source, context.obj)
    print(f"Restored {manifest.monitor} as of {manifest.made:%Y-%m-%d %H:%M} UTC in {context.obj}.")
