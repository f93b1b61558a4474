"""The `dryline` command. It loads no heavy library until a command runs."""

import pkgutil
import sys
import warnings
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer
from typer.models import CommandInfo

import dryline
from dryline.core.garbage import collect_rarely
from dryline.errors import DrylineError, DrylineWarning
from service.cli import commands
from service.cli.startup import start_lean


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"dryline {dryline.__version__}")
        raise typer.Exit


@commands.app.callback()
def _options(
    context: typer.Context,
    monitor: Annotated[
        Path,
        typer.Option(metavar="DIR", envvar="DRYLINE_MONITOR", help="The monitor's folder."),
    ] = Path(),
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """The drought and compound-flood monitor that a water agency runs for itself."""
    context.obj = monitor


def build_app() -> typer.Typer:
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}")
    commands.app.registered_commands.sort(key=_name)
    return commands.app


def _name(command: CommandInfo) -> str:
    return command.name or getattr(command.callback, "__name__", "")


def _shorten_our_warnings() -> None:
    original = warnings.formatwarning

    def short(message: Warning | str, category: type[Warning], *place: object) -> str:
        if issubclass(category, DrylineWarning):
            return f"Warning: {message}\n"
        return original(message, category, *place)  # type: ignore[arg-type]

    warnings.formatwarning = short  # type: ignore[assignment]


def main() -> None:
    _shorten_our_warnings()
    collect_rarely()
    start_lean()
    try:
        build_app()()
    except DrylineError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        sys.exit(f"Error: {place}{error.strerror or error}")
