"""`dryline export`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from dryline.errors import ConfigError
from service.cli.commands import MONITOR_PANEL


class TableName(StrEnum):
    sites = "sites"
    regions = "regions"
    alerts = "alerts"
    events = "events"
    days = "days"


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(export)


def export(
    context: typer.Context,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .nc, .tif, .gpkg or .csv file. Default: all four, in the monitor's export/.",
        ),
    ] = None,
    table: Annotated[
        TableName | None, typer.Option(help="Default: sites; in a GeoPackage, all but days.")
    ] = None,
    source: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whose sites. Default: the main source.")
    ] = None,
    field: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Such as jdi. Repeat it, or use commas. Default: all."),
    ] = None,
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="One month, or `latest`.")
    ] = None,
    first: Annotated[
        str | None, typer.Option("--from", metavar="YYYY-MM", help="The first month.")
    ] = None,
    last: Annotated[
        str | None, typer.Option("--to", metavar="YYYY-MM", help="The last month.")
    ] = None,
) -> None:
    """Write published results as CF NetCDF, GeoTIFF, GeoPackage or CSV.

    A .nc or .csv file gets the whole record, and others the newest month, unless you name months.
    """
    from dryline.monitor.config.monitor import load_config
    from service.cli import exporting

    if month and (first or last):
        raise ConfigError("Give either --month, or --from and --to.")
    if source and table not in (None, TableName.sites):
        raise ConfigError(f"--source chooses sites. It does not apply to the {table}.")
    fields = [name.strip() for names in field or () for name in names.split(",")]
    order = exporting.Order(table, source, fields, month or first, month or last)
    for path in exporting.export(load_config(context.obj), output, order):
        typer.echo(f"Wrote {path}")
