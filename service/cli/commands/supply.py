"""`dryline supply` and `dryline run-out`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import dryline.run_out
import dryline.supply
from dryline.core.periods import parse_month, parse_years
from dryline.errors import ConfigError, InputError, ShortRecordError
from dryline.run_out import defaults
from dryline.supply.kinds import VARIABLES, Kind
from service.cli.commands import file_command
from service.cli.files.flags import (
    DEFAULT_REFERENCE_TEXT,
    Reference,
    SiteReport,
)
from service.cli.files.runner import on_files

if TYPE_CHECKING:
    from service.cli.files.run import Run


@file_command()
@on_files(json=True)
def supply(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Daily, monthly or irregular readings.")
    ],
    kind: Annotated[str, typer.Option(metavar="flow|storage|groundwater", help="What was read.")],
    reference: Reference = DEFAULT_REFERENCE_TEXT,
    capacity: Annotated[
        str | None,
        typer.Option(metavar="VALUE", help="The full storage, in the file's unit, or like 977TAF."),
    ] = None,
    levels: Annotated[
        list[str] | None,
        typer.Option(
            "--level",
            metavar="VALUE",
            help="Give the chance of being under this: in the file's unit, or like 40%.",
        ),
    ] = None,
    threshold: Annotated[
        str | None,
        typer.Option(metavar="VALUE", help="Of low-flow spells, in the file's unit. Default: Q95."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="OUT.csv", help="Write every month, with its outlook."
        ),
    ] = None,
    spells: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write a river's low-flow spells.")
    ] = None,
    report: SiteReport = None,
    *,
    run: "Run",
) -> None:
    """How low a river, a reservoir or a well is for the time of year, and its outlook."""
    from dryline.supply.files import FileUnit, Quantities, as_heads, variable_to_rate, variables_of
    from dryline.supply.summary import SupplySummary

    if kind not in VARIABLES:
        raise ConfigError(f"--kind is flow, storage or groundwater, not {kind!r}.")
    if kind != "flow" and (spells or threshold is not None):
        raise ConfigError("--spells and --threshold are for --kind flow.")
    if kind != "storage" and capacity is not None:
        raise ConfigError("--capacity is for --kind storage.")
    years, measure = parse_years(reference), cast(Kind, kind)
    variables = variables_of(measure)
    # Ranks need no unit, so a file need not state one.
    data = run.read(variables=variables, any_unit=variables)
    variable = variable_to_rate(data, measure, run.options, run.file)
    if report or capacity is not None:
        run.require_one_site(data, "--report" if report else "--capacity")
    given = Quantities()
    if capacity or levels or threshold:
        unit = FileUnit.of(files, run.options_for(variables), data[variable])
        given = Quantities.of(unit, capacity, levels or [], threshold)
        for remark in unit.remarks:
            run.say(remark)
    names = run.site_names(data)
    capacities = dict.fromkeys(names, given.capacity) if given.capacity else None
    readings = run.screened(data[[variable]], capacities)[variable]
    if variable == "groundwater_depth":
        readings, given = as_heads(readings, given, run.file)
    try:
        model = dryline.supply.fit_supply(
            readings, measure, reference=years, capacity=given.capacity, levels=given.levels
        )
    except ShortRecordError as error:
        cause = str(error).replace("covers, like ", "covers, like --reference ")
        raise ShortRecordError(f"{run.file}: {cause}") from None

    summary = SupplySummary(model, readings, names, given.threshold)
    run.show(summary.blocks, summary.document)
    if output:
        run.write_table(output, summary.stacked(summary.months), "%.7g")
    if spells:
        run.write_table(spells, summary.stacked(summary.spells), "%.7g")
    if report:
        (name,) = names.values()
        name = run.file.stem if name == "station" else name
        run.write_report(report, dryline.supply.supply_report(model, readings, name=name))


@file_command("run-out")
@on_files(json=True)
def run_out(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="Storage, and any of inflow, release, withdrawal, evaporation."
        ),
    ],
    capacity: Annotated[
        str, typer.Option(metavar="HM3", help="The full storage: in the file's unit, or 977TAF.")
    ],
    demand: Annotated[
        str | None,
        typer.Option(
            metavar="M3S", help="One flow, or twelve with commas. Default: what the file shows."
        ),
    ] = None,
    saving: Annotated[
        str, typer.Option(metavar="PERCENT", help="Cut the demand by so much.")
    ] = "0",
    floor: Annotated[
        str, typer.Option(metavar="HM3", help="The storage at which the water has run out.")
    ] = f"{defaults.FLOOR:g}",
    levels: Annotated[
        list[str] | None,
        typer.Option("--level", metavar="HM3", help="Give the chance of going under this, or 40%."),
    ] = None,
    risk: Annotated[
        str, typer.Option(metavar="PERCENT", help="The chance that a cut must stay under.")
    ] = f"{100 * defaults.RISK:g}",
    reference: Reference = DEFAULT_REFERENCE_TEXT,
    issued: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM", help="Start from this month's end. Default: the last."),
    ] = None,
    months: Annotated[
        int, typer.Option(metavar="N", min=1, max=defaults.MOST_MONTHS, help="How far ahead.")
    ] = defaults.MONTHS,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT.csv", help="Write each coming month."),
    ] = None,
    report: SiteReport = None,
    *,
    run: "Run",
) -> None:
    """When a reservoir's water runs out, and what a cut in demand buys."""
    from dryline.run_out.summary import answer_blocks, level_chances
    from dryline.supply import balance_files
    from dryline.supply.files import FileUnit, variable_to_rate
    from dryline.variables import RESERVOIR_FLOWS

    share = FileUnit(frozenset("%"), "%")
    cut, chance = share.value("--saving", saving), share.value("--risk", risk) / 100
    if not 0 < chance < 1:
        raise ConfigError(f"--risk {risk}: give a percentage above 0 and under 100.")
    years, variables = parse_years(reference), (*VARIABLES["storage"], *RESERVOIR_FLOWS)
    data = run.read(variables=variables, any_unit=variables)
    stored = variable_to_rate(data, "storage", run.options, run.file)
    run.require_one_site(data, "the balance")
    if issued:
        issued = f"{parse_month(issued):%Y-%m}"
        # Before screening, which would learn from later months.
        data = data.sel(time=slice(None, issued))
        if not data.sizes["time"]:
            raise InputError(f"{run.file} begins after {issued}.")

    options = run.options_for(variables)
    volume = balance_files.volume_unit(files, options, data[stored])
    flow = balance_files.flow_unit(files, options, data)
    full = volume.value("--capacity", capacity)
    lowest = volume.value("--floor", floor, capacity=full)
    watched = [volume.value("--level", level, capacity=full) for level in levels or []]
    drawn = balance_files.parse_demand(demand, flow) if demand else None
    ((site, name),) = run.site_names(data).items()
    name = run.file.stem if name == "station" else name
    data = run.screened(data, {site: full})
    record = balance_files.monthly_record(data, stored, full, run.file)
    with run.naming():
        model = dryline.run_out.fit_run_out(
            record, capacity=full, demand=drawn, floor=lowest, reference=years
        )
        (answer,) = model.answers(record, issued=issued, months=months, saving=cut, risk=chance)
    if answer is None:
        raise ShortRecordError(f"{run.file} has too many gaps in {reference} to give a trace.")
    for remark in *volume.remarks, *flow.remarks[:1], *balance_files.remarks_on(model, record):
        run.say(remark)

    chances = level_chances(model, record, answer, watched)
    run.show(lambda: answer_blocks(answer, name, chances), answer.model_dump)
    asked: dict[str, Any] = {"issued": issued, "months": months, "saving": cut, "levels": watched}
    if output:
        found = model.apply(record, **asked).isel(site=0).reset_coords(drop=True)
        run.write_table(output, found.to_dataframe(), "%.10g")
    if report:
        page = dryline.run_out.run_out_report(model, record, name=name, risk=chance, **asked)
        run.write_report(report, page)
