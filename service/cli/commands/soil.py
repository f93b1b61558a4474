"""`dryline soil`"""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import dryline.soil
import dryline.water
from dryline.core.periods import parse_month, parse_season, parse_years
from dryline.errors import ConfigError
from dryline.soil.defaults import DEFAULT_ORDER, DEFAULT_WINDOWS, Order
from dryline.water.defaults import DEFAULT_PET, DEFAULT_WIND_HEIGHT_M
from service.cli.commands import file_command
from service.cli.files.flags import (
    Pet,
    ReferenceOrAll,
    WindHeight,
)
from service.cli.files.runner import on_files

if TYPE_CHECKING:
    from service.cli.files.run import Run


_ALL_SEASONS = ["12-2", "3-5", "6-8", "9-11"]


@file_command()
@on_files(json=True)
def soil(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Daily soil moisture, rain, and PET or its inputs."),
    ],
    moisture: Annotated[
        list[str] | None,
        typer.Option(
            metavar="VARIABLE[=WEIGHT]",
            help="A layer, like soil_moisture_1=0.25; repeat to mix. Default: soil_moisture.",
        ),
    ] = None,
    season: Annotated[
        list[str] | None,
        typer.Option(metavar="FIRST-LAST", help="Months, like 6-8; repeatable. Default: all four."),
    ] = None,
    windows: Annotated[
        str,
        typer.Option(
            metavar="grass|forest|auto|N,N,N", help="Days of recent rain, earlier rain and PET."
        ),
    ] = DEFAULT_WINDOWS,
    order: Annotated[Order, typer.Option(help="Of the vine.")] = DEFAULT_ORDER,
    reference: ReferenceOrAll = None,
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="The month to explain. Default: the last.")
    ] = None,
    pet: Pet = DEFAULT_PET,
    wind_height: WindHeight = DEFAULT_WIND_HEIGHT_M,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT.csv", help="Write every day's results."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Write validation and experiments.")
    ] = None,
    *,
    run: "Run",
) -> None:
    """The daily chance of a soil-moisture deficit, and what it is owed to."""
    from dryline.soil.summary import SoilSummary
    from dryline.water.pet import PET_INPUTS

    years = parse_years(reference) if reference else None
    seasons = [parse_season(text) for text in season or _ALL_SEASONS]
    wanted = parse_month(month) if month else None
    layers, lengths = dict(map(_layer, moisture or ["soil_moisture"])), _windows(windows)
    variables = ("precipitation", *layers, *PET_INPUTS["given"], *PET_INPUTS["penman_monteith"])
    data = run.screened(run.read("daily", variables, any_unit=layers))
    run.require_daily(data, ["precipitation", *layers])
    run.require_one_site(data, "the soil model")
    data = data.squeeze("site")
    rain = data["precipitation"].to_series()
    weighted = [weight * data[name].to_series().astype(float) for name, weight in layers.items()]
    mixed = sum(weighted) / sum(layers.values())
    with run.naming():
        demand = dryline.water.reference_pet(data, method=pet, wind_height_m=wind_height)
        series = mixed, rain, demand.to_series()
        model = dryline.soil.fit_soil(
            *series, windows=lengths, seasons=seasons, order=order, reference=years
        )
    days = model.apply(rain, demand.to_series())
    days = days.assign(soil_moisture=mixed, precipitation=rain, pet=demand.to_series())
    summary = SoilSummary(model, days, wanted, demand.attrs["long_name"])
    run.show(summary.blocks, summary.document)
    if output:
        run.write_table(output, days)
    if report:
        name = ", ".join([run.file.name, *run.options.sites])
        run.write_report(report, dryline.soil.soil_report(model, *series, name=name))


def _layer(text: str) -> tuple[str, float]:
    found = re.fullmatch(r"(soil_moisture(?:_[1-4])?)(?:=([0-9]*\.?[0-9]+))?", text)
    if not found or not float(found[2] or 1):
        raise ConfigError(
            f"--moisture {text}: write soil_moisture, or a layer and its weight, like "
            "soil_moisture_1=0.25. Name a table's column with --column soil_moisture=NAME."
        )
    return found[1], float(found[2] or 1)


def _windows(text: str) -> Any:
    numbers = re.fullmatch(r"([0-9]+), ?([0-9]+), ?([0-9]+)", text)
    return tuple(map(int, numbers.groups())) if numbers else text
