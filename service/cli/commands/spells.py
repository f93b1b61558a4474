"""`dryline spells`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import dryline.spells
from dryline.core.periods import parse_season, parse_years
from dryline.errors import ShortRecordError
from dryline.spells.defaults import DEFAULT_DRY_BELOW_MM
from service.cli.commands import file_command
from service.cli.files.flags import (
    DryBelow,
    ReferenceOrAll,
    Season,
    SiteReport,
)
from service.cli.files.runner import on_files

if TYPE_CHECKING:
    import xarray as xr

    from service.cli.files.run import Run


# Resampling takes nearly all of a site's time.
_MOST_SITES_WITH_INTERVALS = 20
_WEATHER = ("precipitation", "temperature_max")


@file_command()
@on_files(json=True)
def spells(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Daily rain and highest temperature.")
    ],
    reference: ReferenceOrAll = None,
    season: Season = None,
    dry_below: DryBelow = DEFAULT_DRY_BELOW_MM,
    heat_trend: Annotated[
        bool, typer.Option("--heat-trend", help="Judge heat against its straight-line rise.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT.csv", help="Write every spell of the season."),
    ] = None,
    report: SiteReport = None,
    *,
    run: "Run",
) -> None:
    """Long dry and hot spells, and how rare each was."""
    import pandas as pd

    from dryline.spells import summary
    from dryline.spells.model import rarest_first
    from dryline.stats.parallel import parallel_map

    years = parse_years(reference) if reference else None
    months = parse_season(season) if season else None
    data = run.screened(_read_weather(run))
    if report:
        run.require_one_site(data, "--report")
    effort: dict[str, Any] = {}
    if int(data["precipitation"].notnull().any("time").sum()) > _MOST_SITES_WITH_INTERVALS:
        effort["resamples"] = 0
        run.warn("Intervals are left out for so many sites. For them, choose some with --site.")

    def analyse(weather: list[pd.Series]) -> summary.SiteResult:
        try:
            model = dryline.spells.fit_spells(
                *weather,
                reference=years,
                season=months,
                dry_below=dry_below,
                heat_trend=heat_trend,
                **effort,
            )
        except ShortRecordError as error:
            return str(error)
        return model, rarest_first(model.spells(*weather))

    names = run.site_names(data)
    weathers = {
        site: [data[name].sel(site=site).to_series() for name in _WEATHER] for site in names
    }
    analysed = parallel_map(analyse, list(weathers.values()), title="Fitting")
    results = dict(zip(weathers, analysed, strict=True))
    models = {site: result[0] for site, result in results.items() if not isinstance(result, str)}
    if not models:
        raise ShortRecordError(f"{run.file}: {next(iter(results.values()))}")
    for site, model in models.items():
        if caution := summary.overrun_text(model, model.overruns(*weathers[site])):
            run.warn(f"{names[site]}: {caution}")
    run.show(lambda: summary.spell_blocks(results, names), lambda: summary.spell_document(results))
    if output:
        tables = {site: model.spells(*weathers[site]) for site, model in models.items()}
        run.write_table(output, pd.concat(tables, names=["site"]).droplevel(1))
    if report:
        ((site, model),) = models.items()
        page = dryline.spells.spell_report(model, *weathers[site], name=names[site])
        run.write_report(report, page)


def _read_weather(run: "Run") -> "xr.Dataset":
    from dryline.readers.unit_advice import require_millimetres

    data = run.read("daily", _WEATHER, any_unit=["precipitation"])
    if "temperature_max" not in data:
        means = run.read("daily", ("precipitation", "temperature"), any_unit=["precipitation"])
        if "temperature" in means:
            run.warn(f"{run.file} has no highest temperature, so heat is that of the daily mean.")
            data = means.rename(temperature="temperature_max")
    run.require_daily(data, _WEATHER)
    return require_millimetres(data, str(run.file))
