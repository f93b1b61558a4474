"""`dryline soil`"""

import json
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dryline.errors import ConfigError, InputError
from dryline.soil.defaults import DEFAULT_ORDER, DEFAULT_WINDOWS, Order
from dryline.water.defaults import DEFAULT_PET, DEFAULT_WIND_HEIGHT_M
from service.cli.commands import FILES_PANEL
from service.cli.commands.balance import Pet, WindHeight
from service.cli.files.flags import reading_flags
from service.cli.files.monthly import AsJson
from service.cli.files.outputs import check_output
from service.cli.files.screening import KeepSuspect, screened
from service.cli.printing import show_facts, show_table

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from dryline.readers.options import ReadOptions
    from dryline.soil import SoilModel

_ALL_SEASONS = ["12-2", "3-5", "6-8", "9-11"]


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=FILES_PANEL)(soil)


@reading_flags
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
    reference: Annotated[
        str | None, typer.Option(metavar="YYYY-YYYY", help="Years to fit. Default: all.")
    ] = None,
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="The month to explain. Default: the last.")
    ] = None,
    pet: Pet = DEFAULT_PET,
    wind_height: WindHeight = DEFAULT_WIND_HEIGHT_M,
    as_json: AsJson = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT.csv", help="Write every day's results."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Write validation and experiments.")
    ] = None,
    keep_suspect: KeepSuspect = False,
    *,
    options: "ReadOptions",
) -> None:
    """The daily chance of a soil-moisture deficit, and what it is owed to."""
    import pandas as pd

    from dryline.core.periods import last_day, parse_month, parse_season, parse_years
    from dryline.readers import read
    from dryline.soil import fit_soil
    from dryline.soil.verdict import month_verdict
    from dryline.water import reference_pet
    from dryline.water.pet import PET_INPUTS
    from dryline.writers.spelling import records
    from dryline.writers.spreadsheet import write_csv

    years = parse_years(reference) if reference else None
    seasons = [parse_season(text) for text in season or _ALL_SEASONS]
    wanted = parse_month(month) if month else None
    layers, lengths = dict(map(_layer, moisture or ["soil_moisture"])), _windows(windows)
    check_output(output, ".csv", inputs=files)
    check_output(report, ".html", inputs=files)
    variables = ("precipitation", *layers, *PET_INPUTS["given"], *PET_INPUTS["penman_monteith"])
    options = options.model_copy(update={"variables": variables})
    data = read(files, step="daily", options=options, any_unit=layers)
    data = _one_site(screened(data, files[0], keep=keep_suspect), layers, files[0])
    try:
        demand = reference_pet(data, method=pet, wind_height_m=wind_height)
        mixed = sum(
            weight * data[name].to_series().astype(float) for name, weight in layers.items()
        )
        series = mixed / sum(layers.values()), data["precipitation"].to_series(), demand.to_series()
        model = fit_soil(*series, windows=lengths, seasons=seasons, order=order, reference=years)
    except InputError as error:
        raise type(error)(f"{files[0]}: {error}") from error
    days = model.apply(*series[1:])
    days = days.assign(soil_moisture=series[0], precipitation=series[1], pet=series[2])
    wanted = wanted or days["p_deficit"].last_valid_index().date().replace(day=1)
    verdict = month_verdict(model, days.reindex(pd.date_range(wanted, last_day(wanted))))
    facts = {"reference": "{}-{}".format(*model.reference), "pet": demand.attrs["long_name"]}
    if as_json:
        document = {"seasons": records(model.summary()), "month": f"{wanted:%Y-%m}"}
        print(json.dumps(facts | document | verdict.model_dump(exclude={"events"}), indent=2))
    else:
        show_facts({"Reference": facts["reference"], "Demand": facts["pet"]})
        show_table("Tested by leaving out a year at a time", _skill_table(model))
        print(f"\n{wanted:%B %Y}: {verdict.headline}")
    if output:
        output.parent.mkdir(parents=True, exist_ok=True)
        write_csv(days, output, float_format="%.6g")
    if report:
        model.report(*series, name=", ".join([files[0].name, *options.sites])).write(report)
    for path in filter(None, (output, report)):
        print(f"Wrote {path}", file=sys.stderr)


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


def _one_site(data: "xr.Dataset", layers: dict[str, float], path: Path) -> "xr.Dataset":
    for name in ("precipitation", *layers):
        if name not in data:
            raise InputError(f"{path} has no daily {name}. Name it with --column {name}=NAME.")
    if data.sizes["site"] > 1:
        raise InputError(
            f"{path} has {data.sizes['site']} sites, and the soil model is for one. "
            f"Choose it, like --site {data['site'][0].item()}."
        )
    return data.squeeze("site")


def _skill_table(model: "SoilModel") -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(
        {
            "Season": season.name,
            "Years": skill.years,
            "Windows (days)": ", ".join(map(str, season.windows)),
            "Deficit up to": f"{season.threshold:.4g}",
            "Brier skill": f"{skill.brier_skill:.2f}",
            "Beyond the date": f"{skill.brier_skill_beyond_date:.2f}",
            "In 95% interval": f"{skill.coverage:.0%}",
        }
        for season, skill in zip(model.seasons, model.skills, strict=True)
    )
