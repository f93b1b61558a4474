"""`dryline droughts` and `dryline outlook`"""

import re
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import dryline.drought
from dryline.core.periods import add_months, last_day, parse_month, parse_years
from dryline.drought.defaults import DEFAULT_JDI_FIT, LONGEST_LEAD
from dryline.errors import ConfigError, InputError
from service.cli.commands import file_command
from service.cli.files.flags import (
    DEFAULT_REFERENCE_TEXT,
    Files,
    JdiFitOption,
    Reference,
)
from service.cli.files.runner import on_files

if TYPE_CHECKING:
    import xarray as xr

    from service.cli.files.run import Run


@file_command()
@on_files(json=True)
def droughts(
    files: Files,
    reference: Reference = DEFAULT_REFERENCE_TEXT,
    index: Annotated[
        str, typer.Option(metavar="NAME", help="jdi, ssi, or spi_1 to spi_48.")
    ] = "jdi",
    jdi_fit: JdiFitOption = DEFAULT_JDI_FIT,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT.csv", help="Write every drought.")
    ] = None,
    *,
    run: "Run",
) -> None:
    """The droughts of each gauge, or of a whole grid, ranked by severity."""
    import pandas as pd

    from dryline.drought.reports.droughts import rank_droughts, ranking_blocks
    from service.cli.files.monthly import read_monthly

    if not (chosen := re.fullmatch(r"jdi|ssi|spi_([1-9][0-9]?)", index)):
        raise ConfigError(f"--index is jdi, ssi or an SPI such as spi_12, not {index!r}.")
    settings: dict[str, Any] = {
        "reference": parse_years(reference),
        "jdi_fit": jdi_fit,
        "long_windows": [int(chosen[1])] if chosen[1] else [],
    }
    data = read_monthly(run)
    needed = ("precipitation", "soil_moisture") if index == "ssi" else ("precipitation",)
    data = data[[name for name in data if name in needed]]

    def compute(block: "xr.Dataset") -> "xr.Dataset":
        results = dryline.drought.fit_drought(block, **settings).apply(block)
        if index not in results:
            raise InputError(f"{run.file}: the SSI needs 20 reference years of soil moisture.")
        return results[[index]]

    blocks = (block[index] for block in run.by_blocks(compute, data))
    ranking = rank_droughts(blocks, is_grid="cell_size" in data.attrs or "outline" in data.coords)
    rows = [row for own in ranking.values() for row in own]
    run.show(
        lambda: ranking_blocks(ranking, index, run.site_names(data)),
        lambda: {"index": index, "droughts": rows},
    )
    if output:
        run.write_table(output, pd.DataFrame(rows), float_format=None)


@file_command()
@on_files(json=True)
def outlook(
    files: Files,
    reference: Reference = DEFAULT_REFERENCE_TEXT,
    issued: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM", help="The last month known. Default: the last with rain data."
        ),
    ] = None,
    months: Annotated[
        int, typer.Option(min=1, max=LONGEST_LEAD, help="How far ahead.")
    ] = LONGEST_LEAD,
    ensemble: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE|DIR", help="A seasonal forecast and its hindcasts."),
    ] = None,
    from_cds: Annotated[
        bool, typer.Option("--from-cds", help="First fetch ECMWF's into the --ensemble folder.")
    ] = False,
    jdi_fit: JdiFitOption = DEFAULT_JDI_FIT,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT.nc|csv", help="Write every site's outlook."),
    ] = None,
    *,
    run: "Run",
) -> None:
    """The chance of drought in the coming months, and the rain needed to end it."""
    from dryline.drought.reports import outlook_summary as summary
    from dryline.monitor.products.outlook.config import OutlookConfig
    from service.cli.files.monthly import read_monthly

    years = parse_years(reference)
    if from_cds and not ensemble:
        raise ConfigError("--from-cds needs a folder to fetch into. Name it with --ensemble DIR.")
    data = read_monthly(run, needs_unit=True)
    issue = _issue_month(data, issued, years, run.file)
    forecasts = _forecasts(ensemble, from_cds, data, years, issue) if ensemble else None
    # At many sites the skill is tested on a few members, as in a monitor.
    members = OutlookConfig().skill_members if data.sizes["site"] > summary.FEW_SITES else None
    settings: dict[str, Any] = {"reference": years, "jdi_fit": jdi_fit}

    def compute(block: "xr.Dataset") -> "xr.Dataset":
        drought = dryline.drought.fit_drought(block, **settings)
        model = dryline.drought.fit_outlook(
            block, drought, leads=months, hindcasts=forecasts, skill_members=members
        )
        now = drought.apply(block, months=[issue])[["jdi", "jdi_flag", "category", "category_flag"]]
        ahead = model.apply(block, drought, months=[issue], forecasts=forecasts or ())
        return now.assign(ahead.data_vars)

    results = list(run.by_blocks(compute, data))
    run.show(
        lambda: summary.outlook_blocks(results, issue, months, run.site_names(data)),
        lambda: summary.outlook_document(results, issue, months),
    )
    if output:
        run.write_results(output, results, data, "Drought outlook")


def _issue_month(
    data: "xr.Dataset", issued: str | None, years: tuple[int, int], file: Path
) -> date:
    known = data.indexes["time"][data["precipitation"].notnull().any("site").to_numpy()]
    if known.empty:
        raise InputError(f"{file} has no complete month of precipitation.")
    issue = parse_month(issued) if issued else known[-1].date()
    if issue > known[-1].date():
        raise InputError(f"{file} ends in {known[-1]:%Y-%m}, before --issued {issue:%Y-%m}.")
    if issue < date(years[1], 12, 1):
        last = issue.year - (issue.month < 12)
        raise ConfigError(
            f"An outlook issued in {issue:%Y-%m} cannot rest on a reference period that ends "
            f"later. Give an earlier one, like --reference {last - 29}-{last}."
        )
    return issue


def _forecasts(
    paths: list[Path], from_cds: bool, data: "xr.Dataset", years: tuple[int, int], issue: date
) -> list["xr.Dataset"]:
    from dryline.drought.outlooks.seasonal_files import fetch_forecasts, read_forecasts

    start = add_months(issue, 1)
    if from_cds:
        north, east = data["latitude"], data["longitude"]
        if north.isnull().all():
            raise InputError(
                "--from-cds needs the site's position: give --latitude and --longitude."
            )
        area = north.max().item(), east.min().item(), north.min().item(), east.max().item()
        fetch_forecasts(paths[0], area, years, [start])
    return read_forecasts(paths, date(years[0], 1, 1), last_day(start))
