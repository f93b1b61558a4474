"""`dryline stages`"""

from pathlib import Path
from typing import Annotated

import typer

from dryline.errors import ConfigError
from service.cli.commands import monitor_command


@monitor_command()
def stages(
    context: typer.Context,
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[PLAN.toml]", help="Plans to try. Default: the monitor's own."),
    ] = None,
    indicators: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Monthly indicators, in place of a monitor's."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    output: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write each month's stage.")
    ] = None,
) -> None:
    """Replay drought plans over the record: how often and how long each stage would have held."""
    from dryline.stages import summary
    from service.cli import replaying
    from service.cli.files.run import Run

    run = Run([], as_json=as_json, inputs=[file, indicators])
    run.check_output(output, ".csv")
    if indicators:
        if file is None:
            raise ConfigError("Name the plan: dryline stages PLAN.toml --indicators FILE.csv")
        replays = replaying.on_table(file, indicators)
    else:
        replays = replaying.on_monitor(context.obj, file)
    run.show(lambda: summary.replay_blocks(replays), lambda: summary.replay_document(replays))
    if output:
        run.write_table(output, summary.replay_months(replays), float_format=None)
