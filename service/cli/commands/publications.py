"""`dryline bulletin`, `export`, `report calibration` and `report site`: a monitor's results."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from dryline.core.periods import parse_month
from dryline.errors import ConfigError
from service.cli.commands import monitor_command, report_command
from service.cli.files.outputs import check_output
from service.cli.lazy import config_of, opened

FORMATS = (".html", ".pdf", ".json", ".csv")
Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE.html")]


class TableName(StrEnum):
    sites = "sites"
    regions = "regions"
    alerts = "alerts"
    events = "events"
    days = "days"
    so_far = "so-far"


@monitor_command()
def bulletin(
    context: typer.Context,
    month: Annotated[
        str, typer.Argument(metavar="[YYYY-MM]", help="The month. By default the newest.")
    ] = "latest",
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .html, .pdf, .json or .csv file to write. Repeat for several.",
        ),
    ] = None,
    region: Annotated[
        str | None, typer.Option(metavar="ID", help="One region, instead of the whole area.")
    ] = None,
    revision: Annotated[
        int | None,
        typer.Option(min=1, max=10**6, metavar="N", help="An earlier revision of the month."),
    ] = None,
    language: Annotated[
        str | None, typer.Option(metavar="TAG", help="Such as pt. Default: the monitor's first.")
    ] = None,
) -> None:
    """Print a bulletin's summary, or write it as HTML, PDF, JSON or its annex as CSV."""
    from service.cli.bulletins import show_bulletin

    for path in output or ():
        check_output(path, *FORMATS)
    config = config_of(context.obj)
    first_day = None if month == "latest" else parse_month(month)
    show_bulletin(config, output or (), first_day, revision, region, language)


@monitor_command()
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
        TableName | None,
        typer.Option(help="Default: sites. A GeoPackage: all up to events."),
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
    from service.cli import exporting

    if month and (first or last):
        raise ConfigError("Give either --month, or --from and --to.")
    if source and table not in (None, TableName.sites, TableName.so_far):
        raise ConfigError(f"--source chooses sites. It does not apply to the {table}.")
    fields = [name.strip() for names in field or () for name in names.split(",")]
    order = exporting.Order(table, source, fields, month or first, month or last)
    for path in exporting.export(config_of(context.obj), output, order):
        typer.echo(f"Wrote {path}")


@report_command()
def calibration(
    context: typer.Context,
    output: Output = Path("calibration.html"),
    name: Annotated[
        str | None, typer.Option("--calibration", metavar="ID", help="Default: the one in force.")
    ] = None,
) -> None:
    """How well the monitor's calibration fits, and the skill of its probabilities."""
    from flows.calibrate.report import calibration_report

    check_output(output, ".html")
    with opened(context.obj) as monitor:
        print(f"Wrote {calibration_report(monitor, name).write(output)}")


@report_command()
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

    check_output(output, ".html")
    with opened(context.obj) as monitor:
        print(f"Wrote {site_report(monitor, station, product).write(output)}")
