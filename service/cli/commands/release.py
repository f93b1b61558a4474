"""`dryline release`"""

from typing import Annotated

import typer

from service.cli.commands import MONITOR_PANEL


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(release)


def release(
    context: typer.Context,
    holds: Annotated[list[int], typer.Argument(metavar="HOLD...", help="From `dryline status`.")],
) -> None:
    """Accept data that screening held back. The next update publishes them."""
    from flows.jobs import release as release_holds
    from flows.monitor import open_monitor

    with open_monitor(context.obj) as monitor:
        release_holds(monitor, holds)
    print("Released. The next `dryline update` publishes these data.")
