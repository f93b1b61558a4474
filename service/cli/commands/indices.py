"""`dryline indices` and `dryline report agreement`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

import dryline.combined
import dryline.drought
import dryline.gaps
import dryline.readers
import dryline.water
from dryline.core.periods import parse_years
from dryline.drought.defaults import DEFAULT_CATEGORIES_FROM, DEFAULT_JDI_FIT, DEFAULT_JDI_MODEL
from dryline.errors import InputError
from service.cli.commands import file_command, report_command
from service.cli.files.flags import (
    DEFAULT_REFERENCE_TEXT,
    Files,
    JdiFitOption,
    Reference,
    Results,
)
from service.cli.files.runner import on_files

if TYPE_CHECKING:
    import xarray as xr

    from service.cli.files.run import Run


_JDI_MODELS = "powered_exponential, exponential, matern, best (by AIC) or empirical."
_RECORD = "Your record: dates or years, and a column per site or region, or one for the area."
_KIND = "maps: experts' ratings, high where dry. yield: one a year. storage: levels or flows."
_COLUMN = "The record's column. Several are added up, as shares in D0+ to D4 make the DSCI."
WeightsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--weight",
        metavar="PART=WEIGHT",
        help="Own weights for the combined status: short, climate, long, palmer.",
    ),
]


@file_command()
@on_files()
def indices(
    files: Files,
    output: Results,
    reference: Reference = DEFAULT_REFERENCE_TEXT,
    jdi_fit: JdiFitOption = DEFAULT_JDI_FIT,
    jdi_model: Annotated[str, typer.Option(metavar="NAME", help=_JDI_MODELS)] = DEFAULT_JDI_MODEL,
    long_window: Annotated[
        list[int] | None,
        typer.Option(metavar="MONTHS", help="A further SPI window, such as 24, 36 or 48."),
    ] = None,
    categories_from: Annotated[
        str, typer.Option(metavar="INDEX", help="What sets D0-D4: jdi, or an SPI such as spi_6.")
    ] = DEFAULT_CATEGORIES_FROM,
    uncertainty: Annotated[
        bool, typer.Option("--uncertainty", help="Add intervals and each category's probability.")
    ] = False,
    report: Annotated[
        Path | None,
        typer.Option(metavar="OUT.html", help="Write the calibration report, with plots."),
    ] = None,
    weight: WeightsOption = None,
    *,
    run: "Run",
) -> None:
    """SPI, the Joint Deficit Index, D0-D4 and the combined status; SSI, STI, SPEI if possible."""
    from dryline.combined.files import parse_weights, usable_weather
    from dryline.combined.model import combined_status
    from dryline.gaps.limits import ESTIMATED
    from service.cli.files.monthly import read_filled

    years, weights = parse_years(reference), parse_weights(weight or ())
    data = read_filled(run, years)
    settings: dict[str, Any] = {
        "reference": years,
        "jdi_fit": jdi_fit,
        "jdi_model": jdi_model,
        "long_windows": long_window or (),
        "categories_from": categories_from,
    }
    rated: list[str] = []
    methods: dict[str, None] = {}

    def compute(block: "xr.Dataset") -> "xr.Dataset":
        results = every_index(block)
        if ESTIMATED in block:
            results = dryline.gaps.limit_estimates(results, block, categories_from=categories_from)
        rated.extend(results["site"][results["jdi"].notnull().any("time")].to_numpy())
        return results

    def every_index(block: "xr.Dataset") -> "xr.Dataset":
        model = dryline.drought.fit_drought(block, **settings)
        results = model.apply(block)
        if uncertainty:
            results.update(dryline.drought.fit_uncertainty(model).apply(results).data_vars)
        if {"pet", "temperature"} & set(block):
            try:
                results = _joined(results, dryline.water.spei(block, reference=years))
            except InputError as error:
                run.warn(f"The SPEI is left out. {error}")
        weather = usable_weather(block)
        try:
            combined = combined_status(weather, reference=years, weights=weights)
        except InputError as error:
            run.warn(f"The combined status is left out. {error}")
            return results
        methods[combined.attrs["combined_method"]] = None
        return _joined(results, combined)

    run.write_results(output, run.by_blocks(compute, data), data, "Drought indices", _extent(data))
    if ESTIMATED in data:
        _tell_of_estimates(run, data)
    _warn_of_unrated(run, data, rated)
    if methods:
        run.say(f"The combined status rests on {' or '.join(methods)}.")
    if report:
        from dryline.drought.reports.indices import file_report

        run.write_report(report, file_report(data, run.file.name, settings))


@report_command()
@on_files()
def agreement(
    files: Files,
    record: Annotated[Path, typer.Option(metavar="FILE", help=_RECORD)],
    kind: Annotated[Literal["maps", "yield", "storage"], typer.Option(help=_KIND)],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="OUT.html", help="The page. A CSV goes beside it."),
    ] = Path("agreement.html"),
    record_column: Annotated[list[str] | None, typer.Option(metavar="NAME", help=_COLUMN)] = None,
    regions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Outlines of the record's places.")
    ] = None,
    reference: Reference = DEFAULT_REFERENCE_TEXT,
    weight: WeightsOption = None,
    *,
    run: "Run",
) -> None:
    """Which index agrees best with your own record of drought, and weights fitted to it."""
    from dryline.combined.files import parse_weights, usable_weather
    from dryline.combined.record_files import read_record
    from dryline.combined.report import agreement_blocks
    from service.cli.files.monthly import read_monthly

    years, weights = parse_years(reference), parse_weights(weight or ())
    numbers = output.with_suffix(".csv")
    run.check_output(numbers, ".csv")
    spelling = run.options.model_dump(include={"date_order", "decimal", "encoding"})
    own = read_record(record, record_column or (), dryline.readers.ReadOptions(**spelling))
    outlines = dryline.readers.read_regions(regions) if regions else []
    data = usable_weather(read_monthly(run))
    with run.naming(f"{run.file} against {record}"):
        found = dryline.combined.measure_agreement(
            data, own, kind=kind, reference=years, regions=outlines, weights=weights
        )
    run.show(lambda: agreement_blocks(found, record.name))
    run.write_report(output, dryline.combined.agreement_report(found, record.name))
    run.write_table(numbers, found.scores, "%.4f")


def _extent(data: "xr.Dataset") -> str:
    months, sites = data.indexes["time"], data.sizes["site"]
    places = "1 site" if sites == 1 else f"{sites:,} sites"
    return f"{places}, {months[0]:%Y-%m} to {months[-1]:%Y-%m}."


def _tell_of_estimates(run: "Run", filled: "xr.Dataset") -> None:
    from dryline.gaps.limits import BORROWED, ESTIMATED
    from dryline.readers.fields import some

    if ((filled[ESTIMATED] > 0) & filled["precipitation"].notnull()).any():
        run.say("A value that rests on estimates of missing rain has the flag `interpolated` (64).")
    if len(short := filled.indexes["site"][filled[BORROWED].any("time").to_numpy()]):
        run.say(
            f"Short records are rated through their neighbours' normal, and have the flag "
            f"`short_record` (4): {some(short, 5)}."
        )


def _warn_of_unrated(run: "Run", data: "xr.Dataset", rated: list[str]) -> None:
    from dryline.gaps.limits import ESTIMATED
    from dryline.readers.fields import some

    with_rain = data.indexes["site"][data["precipitation"].notnull().any("time").to_numpy()]
    if len(unrated := with_rain.difference(rated)):
        where = f" at {some(unrated, 5)}" if data.sizes["site"] > 1 else ""
        cure = (
            "Give another --reference or, for daily data, allow some gaps with --max-missing-days."
        )
        if ESTIMATED in data:
            cure = "A short record needs 24 months, and neighbours with longer ones."
        run.warn(f"There is no JDI{where}: the reference period has too few unbroken years. {cure}")


def _joined(results: "xr.Dataset", more: "xr.Dataset") -> "xr.Dataset":
    variables = {name: data.variable for name, data in more.items()}
    return results.assign(variables).assign_attrs(more.attrs)
