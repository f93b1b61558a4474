"""`dryline calibrate`"""

from typing import Annotated

import typer

from service.cli.commands import MONITOR_PANEL
from service.cli.outcomes import show_calibrated


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(calibrate)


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
    from flows.check.run import check_before_calibrating
    from flows.monitor import open_monitor
    from flows.prefect.startup import prefect_flows

    with open_monitor(context.obj) as monitor:
        folder = monitor.config.folder
        if use:
            from flows.jobs import use_calibration

            use_calibration(monitor, use)
            print(f"Calibration {use} is in force. The next `dryline update` applies it.")
            return
        check_before_calibrating(monitor.config, monitor.now.date())
    with prefect_flows(folder) as flows:
        show_calibrated(flows.calibrate(str(folder), activate))
