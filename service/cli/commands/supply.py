"""`dryline supply`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

import dryline.supply
from dryline.core.periods import parse_years
from dryline.errors import ConfigError, ShortRecordError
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
        Path | None, typer.Option(metavar="OUT.csv", help="Write every month, with its outlook.")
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
