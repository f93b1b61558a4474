"""`dryline spells`"""

import json
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dryline.errors import ConfigError, DrylineWarning, InputError, ShortRecordError
from dryline.spells.defaults import DEFAULT_DRY_BELOW_MM
from service.cli.commands import FILES_PANEL
from service.cli.files.flags import reading_flags
from service.cli.files.outputs import check_output
from service.cli.files.screening import KeepSuspect, screened
from service.cli.printing import show_facts, show_table

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from dryline.readers.options import ReadOptions
    from dryline.spells import SpellModel

RAREST_SHOWN = 10
# Resampling takes nearly all of a site's time.
_MOST_SITES_WITH_INTERVALS = 20
_WEATHER = ("precipitation", "temperature_max")
Season = Annotated[
    str | None,
    typer.Option(metavar="FIRST-LAST", help="Months, like 6-8. Default: the three warmest."),
]
DryBelow = Annotated[float, typer.Option(metavar="MM", help="A day with less rain is dry.")]


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=FILES_PANEL)(spells)


@reading_flags
def spells(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Daily rain and highest temperature.")
    ],
    reference: Annotated[
        str | None, typer.Option(metavar="YYYY-YYYY", help="Years to fit. Default: all.")
    ] = None,
    season: Season = None,
    dry_below: DryBelow = DEFAULT_DRY_BELOW_MM,
    heat_trend: Annotated[
        bool, typer.Option("--heat-trend", help="Judge heat against its straight-line rise.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    output: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write every spell of the season.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Write one site's report, with plots.")
    ] = None,
    keep_suspect: KeepSuspect = False,
    *,
    options: "ReadOptions",
) -> None:
    """Long dry and hot spells, and how rare each was."""
    import pandas as pd

    from dryline.core.periods import parse_season, parse_years
    from dryline.spells import extreme_spells, fit_spells
    from dryline.spells.summary import overrun_text
    from dryline.stats.parallel import parallel_map
    from dryline.writers.spreadsheet import write_csv

    years = parse_years(reference) if reference else None
    months = parse_season(season) if season else None
    check_output(output, ".csv", inputs=files)
    check_output(report, ".html", inputs=files)
    data = screened(_read_weather(files, options), files[0], keep=keep_suspect)
    if report and data.sizes["site"] > 1:
        raise ConfigError(
            f"--report is for one site. Choose it, like --site {data.site[0].item()}."
        )

    effort: dict[str, Any] = {}
    if int(data["precipitation"].notnull().any("time").sum()) > _MOST_SITES_WITH_INTERVALS:
        effort["resamples"] = 0
        message = "Intervals are left out for so many sites. For them, choose some with --site."
        warnings.warn(message, DrylineWarning, stacklevel=1)

    def analyse(weather: list["pd.Series"]) -> Any:
        try:
            model = fit_spells(
                *weather,
                reference=years,
                season=months,
                dry_below=dry_below,
                heat_trend=heat_trend,
                **effort,
            )
        except ShortRecordError as error:
            return str(error)
        return model, extreme_spells(model, *weather, **effort)

    weathers = {
        site: [data[name].sel(site=site).to_series() for name in _WEATHER]
        for site in data.indexes["site"]
    }
    results = dict(
        zip(weathers, parallel_map(analyse, list(weathers.values()), title="Fitting"), strict=True)
    )
    fitted = {site: result for site, result in results.items() if not isinstance(result, str)}
    if not fitted:
        raise ShortRecordError(f"{files[0]}: {next(iter(results.values()))}")
    for site, (model, _) in fitted.items():
        if caution := overrun_text(model, model.overruns(*weathers[site])):
            warnings.warn(f"{_name(data, site)}: {caution}", DrylineWarning, stacklevel=1)
    if as_json:
        print(json.dumps(_document(results), indent=2))
    else:
        _show(data, results)
    if output:
        tables = {site: model.spells(*weathers[site]) for site, (model, _) in fitted.items()}
        output.parent.mkdir(parents=True, exist_ok=True)
        write_csv(pd.concat(tables, names=["site"]).droplevel(1), output, float_format="%.6g")
    if report:
        from dryline.spells.report import spell_report

        ((site, (model, _)),) = fitted.items()
        spell_report(model, *weathers[site], name=_name(data, site)).write(report)
    for path in filter(None, (output, report)):
        print(f"Wrote {path}", file=sys.stderr)


def _read_weather(files: list[Path], options: "ReadOptions") -> "xr.Dataset":
    from dryline.readers import read
    from dryline.readers.unit_advice import require_millimetres

    def only(*names: str) -> "xr.Dataset":
        chosen = options.model_copy(update={"variables": names})
        return read(files, step="daily", options=chosen, any_unit=["precipitation"])

    data = only(*_WEATHER)
    if "temperature_max" not in data and "temperature" in (
        means := only("precipitation", "temperature")
    ):
        message = f"{files[0]} has no highest temperature, so heat is that of the daily mean."
        warnings.warn(message, DrylineWarning, stacklevel=1)
        data = means.rename(temperature="temperature_max")
    for name in _WEATHER:
        if name not in data:
            raise InputError(f"{files[0]} has no daily {name}. Name it with --column {name}=NAME.")
    return require_millimetres(data, str(files[0]))


Results = dict[str, "str | tuple[SpellModel, pd.DataFrame]"]


def _document(results: Results) -> dict[str, Any]:
    from dryline.spells.summary import spell_summary
    from dryline.writers.spelling import records

    sites, found = [], []
    for site, result in results.items():
        if isinstance(result, str):
            sites.append({"site": site, "reason": result})
        else:
            sites.append({"site": site, **spell_summary(result[0])})
            found += [{"site": site, **spell} for spell in records(result[1])]
    found.sort(key=lambda spell: -spell["return_period_years"])
    return {"sites": sites, "spells": found}


def _show(data: "xr.Dataset", results: Results) -> None:
    from dryline.spells.summary import spell_facts, spell_table

    for index, (site, result) in enumerate(results.items()):
        print("\n" * bool(index) + _name(data, site))
        if isinstance(result, str):
            print(result)
        else:
            show_facts(spell_facts(result[0]))
            show_table("The rarest spells", spell_table(result[0], result[1].head(RAREST_SHOWN)))


def _name(data: "xr.Dataset", site: str) -> str:
    return str(data["name"].sel(site=site).item()) if "name" in data.coords else site
