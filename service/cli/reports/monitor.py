"""`dryline report calibration` and `dryline report site`"""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.files.outputs import check_output

Output = Annotated[Path, typer.Option(metavar="FILE.html")]


def register_report(app: typer.Typer) -> None:
    app.command()(calibration)
    app.command()(site)


def calibration(
    context: typer.Context,
    output: Output = Path("calibration.html"),
    name: Annotated[
        str | None, typer.Option("--calibration", metavar="ID", help="Default: the one in force.")
    ] = None,
) -> None:
    """How well the monitor's calibration fits, and the skill of its probabilities."""
    from flows.calibrate.report import calibration_report
    from flows.monitor import open_monitor

    check_output(output, ".html")
    with open_monitor(context.obj) as monitor:
        print(f"Wrote {calibration_report(monitor, name).write(output)}")


def site(
    context: typer.Context,
    station: Annotated[str, typer.Argument(metavar="ID")],
    output: Output = Path("site.html"),
    product: Annotated[
        str | None, typer.Option(help="flood, impact, spells or soil, where the site has several.")
    ] = None,
) -> None:
    """The model of one of the monitor's daily sites, and its past events."""
    from flows.calibrate.report import site_report
    from flows.monitor import open_monitor

    check_output(output, ".html")
    with open_monitor(context.obj) as monitor:
        print(f"Wrote {site_report(monitor, station, product).write(output)}")
