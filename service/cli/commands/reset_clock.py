"""`dryline reset-clock`"""

import typer

from service.cli.commands import MONITOR_PANEL


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(reset_clock)


def reset_clock(context: typer.Context) -> None:
    """Accept today's date, after an update has run with a clock that was ahead."""
    from flows import clock
    from flows.monitor import open_monitor

    with open_monitor(context.obj) as monitor:
        ahead = clock.reset_clock(monitor)
    if ahead is None:
        print(f"No update ran later than now, {monitor.now:%Y-%m-%d %H:%M} UTC. Nothing to reset.")
    else:
        print(
            f"Reset from {ahead:%Y-%m-%d %H:%M} to {monitor.now:%Y-%m-%d %H:%M} UTC. The next "
            "`dryline update` raises again the alerts that the wrong clock let lapse."
        )
