"""`dryline demo`, `samples`, `inspect`, `init` and `check`"""

import os
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dryline.core.periods import add_months
from service.cli.commands import app, file_command, monitor_command
from service.cli.files.lists import SeveralPaths
from service.cli.files.runner import reading_flags
from service.cli.lazy import config_of
from service.cli.outcomes import (
    show_calibrated,
    show_latest_bulletin,
    show_published,
)
from service.defaults import DEFAULT_PORT

if TYPE_CHECKING:
    from dryline.readers import ReadOptions


_MARKS = {"ok": "ok", "note": "note", "fault": "FAULT"}


@monitor_command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("demo"),
    serve: Annotated[bool, typer.Option(help="Serve the map and the API afterwards.")] = True,
    port: Annotated[int, typer.Option(min=1, max=65535)] = DEFAULT_PORT,
) -> None:
    """Simulate a basin, run the whole job on it, and serve the result."""
    # Simulated data must never reach the database of a real monitor.
    os.environ.pop("DRYLINE_DATABASE_URL", None)
    print(f"Simulating a basin in {folder}. Nothing in it is real.")
    from dryline.monitor.demo import write_demo
    from flows.prefect.startup import flows_for

    write_demo(folder, last_month=add_months(date.today(), -1))
    config = config_of(folder)
    flows = flows_for(config.folder)
    print("Calibrating...")
    show_calibrated(flows.calibrate(str(config.folder), activate=True))
    print("Filling in the history...")
    show_published(flows.update(str(config.folder)))
    show_latest_bulletin(config.folder)
    print(f"\nTo serve it later: dryline --monitor {folder} serve")
    if serve:
        from service.api.server import serve as serve_monitor

        serve_monitor(config, "127.0.0.1", port)


@file_command()
def samples(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("samples")) -> None:
    """Write the simulated files on which the manual's examples run."""
    from dryline.samples import write_samples

    print(f"Wrote simulated files to {write_samples(folder)}. Nothing in them is real.")


@app.command()
@reading_flags
def inspect(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Data files, or one file of regions.")
    ],
    monthly: Annotated[bool, typer.Option("--monthly", help="Show daily data as months.")] = False,
    *,
    options: "ReadOptions",
) -> None:
    """Show what is understood of a file: format, variables, units, period, gaps and doubts."""
    from service.cli.inspecting import describe

    print(describe(files, options, monthly=monthly))


@monitor_command(cls=SeveralPaths)
@reading_flags
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    area: Annotated[
        tuple[float, float, float, float] | None,
        typer.Option(
            metavar="N W S E",
            help="In degrees; south and west are negative. Default: that of the regions or files.",
        ),
    ] = None,
    data: Annotated[
        list[Path] | None,
        typer.Option(
            "--files", exists=True, metavar="PATH...", help="Files or folders, in place of the CDS."
        ),
    ] = None,
    regions: Annotated[
        list[Path] | None,
        typer.Option(exists=True, metavar="FILE...", help="Outlines of basins or districts."),
    ] = None,
    *,
    options: "ReadOptions",
) -> None:
    """Start a monitor: look at the files, and write a dryline.toml that runs on them."""
    from service.cli.starting import start_monitor

    start_monitor(folder, area, data or [], regions or [], options)


@monitor_command()
def check(context: typer.Context) -> None:
    """Try the config, paths, sources, database and recipients. Nothing is stored or sent."""
    from dryline.documents.terminal import harmless
    from flows.check.run import check_monitor

    faults = 0
    for outcome in check_monitor(context.obj, datetime.now(UTC).date()):
        faults += outcome.state == "fault"
        # Each line comes as soon as it is known, since a source may be slow to answer.
        text = harmless(outcome.text.replace("\n", " "))
        print(f"{_MARKS[outcome.state]:<6}{outcome.subject}: {text}", flush=True)
    print(f"\n{faults} fault{'s' * (faults > 1)} to mend." if faults else "\nNo fault was found.")
    raise typer.Exit(int(faults > 0))
