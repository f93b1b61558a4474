"""`dryline migrate`"""

import typer

from service.cli.commands import MONITOR_PANEL


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(migrate)


def migrate(context: typer.Context) -> None:
    """Create or upgrade the database's tables. `calibrate` and `update` do this too."""
    from flows.monitor import open_monitor, writing

    with open_monitor(context.obj) as monitor, writing(monitor, "migrate"):
        print(f"{monitor.database.name} has schema {monitor.database.schema_version()}.")
