"""`dryline outlook`"""

import json
import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dryline.core.categories import LABELS, category_label
from dryline.core.periods import add_months, last_day, parse_month, parse_years
from dryline.drought.defaults import DEFAULT_JDI_FIT, LONGEST_LEAD
from dryline.errors import ConfigError, InputError
from service.cli.commands import FILES_PANEL
from service.cli.files.flags import reading_flags
from service.cli.files.monthly import (
    DEFAULT_REFERENCE_TEXT,
    AsJson,
    Files,
    JdiFitOption,
    Reference,
    by_blocks,
    read_monthly,
    site_name,
)
from service.cli.files.outputs import check_output
from service.cli.files.screening import KeepSuspect
from service.cli.printing import show_table

if TYPE_CHECKING:
    import xarray as xr

    from dryline.readers.options import ReadOptions

# With more sites than this, the skill is tested on a few members and the table shows means.
_FEW_SITES = 20
# A skill under this is within the noise of a test on a few decades.


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=FILES_PANEL)(outlook)


@reading_flags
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
    as_json: AsJson = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT.nc|csv", help="Write every site's outlook."),
    ] = None,
    keep_suspect: KeepSuspect = False,
    *,
    options: "ReadOptions",
) -> None:
    """The chance of drought in the coming months, and the rain needed to end it."""
    import xarray as xr

    from dryline.drought import fit_drought, fit_outlook
    from dryline.monitor.products.outlook.config import OutlookConfig
    from dryline.writers.results import write_results

    years = parse_years(reference)
    check_output(output, ".nc", ".csv", inputs=[*files, *(ensemble or [])])
    if from_cds and not ensemble:
        raise ConfigError("--from-cds needs a folder to fetch into. Name it with --ensemble DIR.")
    data = read_monthly(files, options, keep_suspect=keep_suspect, needs_unit=True)
    issue = _issue_month(data, issued, years, files[0])
    forecasts = _forecasts(ensemble, from_cds, data, years, issue) if ensemble else None
    members = OutlookConfig().skill_members if data.sizes["site"] > _FEW_SITES else None
    settings: dict[str, Any] = {"reference": years, "jdi_fit": jdi_fit}

    def compute(block: "xr.Dataset") -> "xr.Dataset":
        drought = fit_drought(block, **settings)
        model = fit_outlook(
            block, drought, leads=months, hindcasts=forecasts, skill_members=members
        )
        now = drought.apply(block, months=[issue])[["jdi", "jdi_flag", "category", "category_flag"]]
        return now.assign(
            model.apply(block, drought, months=[issue], forecasts=forecasts or ()).data_vars
        )

    blocks = list(by_blocks(compute, data, files))
    results = xr.concat(blocks, "site", join="outer").isel(time=0)
    if as_json:
        sites = [
            _describe(results.sel(site=site), issue, months) for site in results.indexes["site"]
        ]
        print(json.dumps({"issued": f"{issue:%Y-%m}", "sites": sites}, indent=2))
    else:
        _show(results, issue, months)
    if output:
        write_results(blocks, data, output, "Drought outlook")
        print(f"Wrote {output}", file=sys.stderr)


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


def _describe(site: "xr.Dataset", issue: date, leads: int) -> dict[str, Any]:
    from dryline.flags import flag_names

    values = {str(name): data.values.item() for name, data in site.variables.items()}
    numbers = {
        name: round(x, 4) if x == x else None
        for name, x in values.items()
        if name in site.data_vars and not name.endswith("_flag")
    }
    ahead = [
        {"lead": lead, "month": f"{add_months(issue, lead):%Y-%m}"}
        | {
            name.removesuffix(f"_in_{lead}"): x
            for name, x in numbers.items()
            if name.endswith(f"_in_{lead}")
        }
        | {"flags": flag_names(int(values.get(f"rain_needed_in_{lead}_flag", 0)))}
        for lead in range(1, leads + 1)
    ]
    return {
        "site": values.get("site"),
        "jdi": numbers["jdi"],
        "category": category_label(numbers.get("category")),
        "forecast_months": round(numbers.get("forecast_months") or 0),
        "months": ahead,
    }


def _show(results: "xr.Dataset", issue: date, leads: int) -> None:
    import pandas as pd

    if results.sizes["site"] > _FEW_SITES:
        values = results[
            [name for name in results if "flag" not in str(name) and name != "category"]
        ]
        places = {f"Mean of {int(results['jdi'].count()):,} sites": values.mean("site")}
    else:
        places = {
            f"{site_name(results, site)}": results.sel(site=site)
            for site in results.indexes["site"]
        }
    for name, place in places.items():
        found = _describe(place, issue, leads)
        state = "missing" if found["jdi"] is None else f"{found['jdi']:.2f}"
        category = f" ({found['category']})" if found["category"] in LABELS else ""
        table = pd.DataFrame(map(_row, found["months"])).fillna("")
        show_table(f"{name}: JDI {state}{category} in {issue:%Y-%m}", table)
        driven = found["forecast_months"]
        print(
            f"The seasonal forecast drives {driven} of these months."
            if driven
            else "Coming rain is taken from each reference year in turn."
        )
    print("\nEach category includes the worse ones. Rain needed is the total from now to leave D0.")


def _row(lead: dict[str, Any]) -> dict[str, str]:
    from dryline.core.wording import chance, has_skill

    def percent(value: float | None) -> str:
        return "-" if value is None else chance(value)

    def skill(value: float | None) -> str:
        return "untested" if value is None else f"{value:.2f}" + " (none)" * (not has_skill(value))

    needed = lead["rain_needed"]
    reason = ", ".join(lead["flags"]).replace("at_bound", "out of reach").replace("_", " ") or "-"
    row = {"Month": lead["month"]} | {
        label: percent(lead[f"p_{label.lower()}"]) for label in LABELS
    }
    row["Skill"] = skill(lead["drought_skill"])
    # Rounded up, so that the figure shown is enough.
    row["Rain needed"] = reason if needed is None else f"{-(-needed * 10 // 1) / 10:,.1f} mm"
    row["Its chance"] = percent(lead["p_recovery"])
    if "p_agricultural_drought" in lead:
        row["Dry soil"] = percent(lead["p_agricultural_drought"])
        row["Its skill"] = skill(lead["agricultural_drought_skill"])
    return row
