"""`dryline indices`"""

import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dryline.drought.defaults import DEFAULT_JDI_FIT, DEFAULT_JDI_MODEL
from dryline.errors import DrylineWarning, InputError
from service.cli.commands import FILES_PANEL
from service.cli.files.flags import reading_flags
from service.cli.files.monthly import (
    DEFAULT_REFERENCE_TEXT,
    Files,
    JdiFitOption,
    Reference,
    WeightsOption,
    by_blocks,
    parse_weights,
    read_monthly,
    usable_weather,
)
from service.cli.files.outputs import check_output
from service.cli.files.screening import KeepSuspect

if TYPE_CHECKING:
    import xarray as xr

    from dryline.readers.options import ReadOptions

_JDI_MODELS = "powered_exponential, exponential, matern, best (by AIC) or empirical."


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=FILES_PANEL)(indices)


@reading_flags
def indices(
    files: Files,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT.nc|csv", help="The file to write.")
    ],
    reference: Reference = DEFAULT_REFERENCE_TEXT,
    jdi_fit: JdiFitOption = DEFAULT_JDI_FIT,
    jdi_model: Annotated[str, typer.Option(metavar="NAME", help=_JDI_MODELS)] = DEFAULT_JDI_MODEL,
    long_window: Annotated[
        list[int] | None,
        typer.Option(metavar="MONTHS", help="A further SPI window, such as 24, 36 or 48."),
    ] = None,
    uncertainty: Annotated[
        bool, typer.Option("--uncertainty", help="Add intervals and each category's probability.")
    ] = False,
    report: Annotated[
        Path | None,
        typer.Option(metavar="OUT.html", help="Write the calibration report, with plots."),
    ] = None,
    keep_suspect: KeepSuspect = False,
    weight: WeightsOption = None,
    *,
    options: "ReadOptions",
) -> None:
    """SPI, the Joint Deficit Index, D0-D4 and the combined status; SSI, STI, SPEI if possible."""
    from dryline.core.periods import parse_years
    from dryline.writers.results import write_results

    years = parse_years(reference)
    check_output(output, ".nc", ".csv", inputs=files)
    check_output(report, ".html", inputs=files)
    weights = parse_weights(weight)
    data = read_monthly(files, options, keep_suspect=keep_suspect)
    settings: dict[str, Any] = {
        "reference": years,
        "jdi_fit": jdi_fit,
        "jdi_model": jdi_model,
        "long_windows": long_window or (),
    }

    from dryline.combined import fit_combined
    from dryline.drought import fit_drought, fit_uncertainty

    rated: list[str] = []
    methods: dict[str, None] = {}

    def compute(block: "xr.Dataset") -> "xr.Dataset":
        model = fit_drought(block, **settings)
        results = model.apply(block)
        rated.extend(results["site"][results["jdi"].notnull().any("time")].to_numpy())
        if uncertainty:
            results.update(fit_uncertainty(model).apply(results).data_vars)
        try:
            weather = usable_weather(block)
            combined = fit_combined(weather, reference=years, weights=weights)
        except InputError as error:
            warnings.warn(f"The combined status is left out. {error}", DrylineWarning, stacklevel=1)
            return _with_spei(results, block, years)
        methods[combined.method] = None
        return _joined(_with_spei(results, block, years), combined.apply(weather))

    write_results(by_blocks(compute, data, files), data, output, "Drought indices")
    _warn_of_unrated(data, rated)
    months, sites = data.indexes["time"], data.sizes["site"]
    print(
        f"Wrote {output}: {sites:,} site{'s' * (sites > 1)}, "
        f"{months[0]:%Y-%m} to {months[-1]:%Y-%m}.",
        file=sys.stderr,
    )
    if methods:
        print(f"The combined status rests on {' or '.join(methods)}.", file=sys.stderr)
    if report:
        from dryline.drought.reports.indices import file_report

        file_report(data, files[0].name, settings).write(report)
        print(f"Wrote {report}", file=sys.stderr)


def _warn_of_unrated(data: "xr.Dataset", rated: list[str]) -> None:
    from dryline.readers.fields import some

    with_rain = data.indexes["site"][data["precipitation"].notnull().any("time").to_numpy()]
    if len(unrated := with_rain.difference(rated)):
        where = f" at {some(unrated, 5)}" if data.sizes["site"] > 1 else ""
        warnings.warn(
            f"There is no JDI{where}: the reference period has too few unbroken years. Give "
            "another --reference or, for daily data, allow some gaps with --max-missing-days.",
            DrylineWarning,
            stacklevel=1,
        )


def _with_spei(results: "xr.Dataset", block: "xr.Dataset", years: tuple[int, int]) -> "xr.Dataset":
    if not {"pet", "temperature"} & set(block):
        return results
    from dryline.water import spei

    try:
        balances = spei(block, reference=years)
    except InputError as error:
        warnings.warn(f"The SPEI is left out. {error}", DrylineWarning, stacklevel=1)
        return results
    return _joined(results, balances)


def _joined(results: "xr.Dataset", more: "xr.Dataset") -> "xr.Dataset":
    variables = {name: data.variable for name, data in more.items()}
    return results.assign(variables).assign_attrs(more.attrs)
