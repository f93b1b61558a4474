"""`dryline report ...`"""

import pkgutil
from importlib import import_module

import typer

from service.cli import reports
from service.cli.commands import FILES_PANEL


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Write an HTML report with plots.")
    for module in pkgutil.iter_modules(reports.__path__):
        import_module(f"{reports.__name__}.{module.name}").register_report(group)
    app.add_typer(group, name="report", rich_help_panel=FILES_PANEL)
