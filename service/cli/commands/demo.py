"""`dryline demo`"""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.commands import MONITOR_PANEL
from service.cli.outcomes import show_calibrated, show_latest_bulletin, show_published
from service.defaults import DEFAULT_PORT


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(demo)


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("demo"),
    serve: Annotated[bool, typer.Option(help="Serve the map and the API afterwards.")] = True,
    port: Annotated[int, typer.Option(min=1, max=65535)] = DEFAULT_PORT,
) -> None:
    """Simulate a basin, run the whole job on it, and serve the result."""
    import os
    from datetime import date

    from dryline.core.periods import add_months
    from dryline.monitor.config.monitor import load_config
    from flows.prefect.startup import prefect_flows

    # Simulated data must never reach the database of a real monitor.
    os.environ.pop("DRYLINE_DATABASE_URL", None)
    print(f"Simulating a basin in {folder}. Nothing in it is real.")
    from dryline.monitor.demo import write_demo

    write_demo(folder, last_month=add_months(date.today(), -1))
    config = load_config(folder)
    with prefect_flows(config.folder) as flows:
        print("Calibrating...")
        show_calibrated(flows.calibrate(str(config.folder), activate=True))
        print("Filling in the history...")
        show_published(flows.update(str(config.folder)))
    show_latest_bulletin(config.folder)
    print(f"\nTo serve it later: dryline --monitor {folder} serve")
    if serve:
        from service.api.server import serve as serve_monitor

        serve_monitor(config, "127.0.0.1", port)
