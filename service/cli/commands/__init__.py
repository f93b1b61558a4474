"""The commands, by subject. Every module here is loaded for `--help`, so it holds little but flags.

What is slow to import comes by way of `service.cli.lazy` or a `Run`, or from a public package,
which loads each name on first use. A command imports the rest of its own work once it runs.
"""

from functools import partial

import typer

MONITOR_PANEL = "Run a monitor"
FILES_PANEL = "Work on files, with no monitor"

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
# Its `context.obj` is the monitor's folder.
monitor_command = partial(app.command, rich_help_panel=MONITOR_PANEL)
file_command = partial(app.command, rich_help_panel=FILES_PANEL)


def command_group(name: str, about: str, panel: str = MONITOR_PANEL) -> typer.Typer:
    group = typer.Typer(no_args_is_help=True, help=about)
    app.add_typer(group, name=name, rich_help_panel=panel)
    return group


report_command = command_group("report", "Write an HTML report with plots.", FILES_PANEL).command
