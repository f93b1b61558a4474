"""`dryline retract`"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from service.cli.commands import MONITOR_PANEL


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(retract)


def retract(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Where it arrived, or its copy in the archive.")
    ],
    versions: Annotated[
        Literal["newest", "older", "all"], typer.Option(help="Of a file that has changed.")
    ] = "newest",
    undo: Annotated[bool, typer.Option("--undo", help="Let it count again.")] = False,
) -> None:
    """Take back a wrong file or forecast. Earlier values return, and the next update follows."""
    from flows import jobs
    from flows.monitor import open_monitor

    with open_monitor(context.obj) as monitor:
        outcomes = jobs.retract(monitor, file, versions=versions, undo=undo)
    for done in outcomes:
        if not done.files:
            print(
                f"Nothing to do: in {done.source} it is {'not' if undo else 'already'} retracted."
            )
            continue
        more = f" and {len(done.files) - 1:,} earlier" if done.files[1:] else ""
        print(f"{'Reinstated' if undo else 'Retracted'} {done.files[-1]}{more}.")
        if done.other_versions and not undo:
            print(
                f"Other versions of this file still count ({len(done.other_versions):,}, the "
                f"newest is {done.other_versions[-1]}). To retract them too: --versions all. If "
                "it is they that are wrong: --undo, then --versions older"
            )
        if done.was_calibrated_on and not undo:
            print(
                "The calibration was made while it counted. If it has values of the reference "
                "period, run `dryline calibrate --activate`."
            )
    if any(done.files for done in outcomes):
        print("The next `dryline update` revises the bulletins and alerts that depend on it.")
