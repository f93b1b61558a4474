"""`dryline impact`"""

import math
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

import dryline.impact
from dryline.core.periods import parse_years
from dryline.errors import ConfigError, InputError
from dryline.impact.defaults import DEFAULT_ALERT_PROBABILITY, DEFAULT_BOOTSTRAP
from service.cli.commands import file_command
from service.cli.files.flags import (
    DatedTable,
    ReferenceOrAll,
    SiteReport,
)
from service.cli.files.runner import on_files

if TYPE_CHECKING:
    from service.cli.files.run import Run


class _SeveralRivers(TyperCommand):
    """Reads `--river A B` as `--river A --river B`, once FILE is out of the way."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelt_out: list[str] = []
        for word in args:
            follows_river = spelt_out[-2:-1] == ["--river"] and not word.startswith("-")
            is_the_file = args[0].startswith("-") and Path(word).exists()
            spelt_out += ["--river", word] if follows_river and not is_the_file else [word]
        return super().parse_args(ctx, spelt_out)


def _predictor(text: str, metavar: str = "COLUMN") -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Predictors")


@file_command(cls=_SeveralRivers)
@on_files(json=True)
def impact(
    file: DatedTable,
    level: Annotated[str, typer.Option(metavar="COLUMN", help="The level at the impact gauge.")],
    sea: Annotated[str, typer.Option(metavar="COLUMN", help="The sea level.")],
    river: Annotated[
        list[str], typer.Option(metavar="COLUMN...", help="Each river's flow or level.")
    ],
    threshold: Annotated[
        list[str] | None,
        typer.Option(metavar="[NAME=]LEVEL", help="A level that matters. Default: the top 5%."),
    ] = None,
    alert_probability: Annotated[
        float, typer.Option(help="The chance at which a threshold raises an alert.")
    ] = DEFAULT_ALERT_PROBABILITY,
    months: Annotated[
        str | None, typer.Option(metavar="11,12,1", help="The flood season. Default: all.")
    ] = None,
    reference: ReferenceOrAll = None,
    datum_shift: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=YYYY-MM-DD", help="The first day on a gauge's new datum."),
    ] = None,
    bootstrap: Annotated[
        int | None,
        typer.Option(
            min=0,
            help="Replicates behind return levels' intervals. "
            f"Default: {DEFAULT_BOOTSTRAP}; 0 with --json.",
        ),
    ] = None,
    forecast: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A forecast: NetCDF, GRIB or CSV.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT.csv", help="Write every day's result."),
    ] = None,
    report: SiteReport = None,
    rain: Annotated[str | None, _predictor("Precipitation over the catchment.")] = None,
    evaporation: Annotated[str | None, _predictor("Evaporation, loss positive.")] = None,
    snowmelt: Annotated[str | None, _predictor("Snowmelt.")] = None,
    snowfall: Annotated[str | None, _predictor("Snowfall, as water.")] = None,
    pressure: Annotated[str | None, _predictor("Local sea-level pressure.")] = None,
    wind_u: Annotated[str | None, _predictor("Eastward wind.")] = None,
    wind_v: Annotated[str | None, _predictor("Northward wind.")] = None,
    wind_speed: Annotated[str | None, _predictor("Wind speed.")] = None,
    wind_direction: Annotated[str | None, _predictor("Where the wind is from, in degrees.")] = None,
    tide: Annotated[str | None, _predictor("Predicted high water. Default: fitted.")] = None,
    sea_predictor: Annotated[str | None, _predictor("Your own predictor of the sea.")] = None,
    river_predictor: Annotated[str | None, _predictor("Your own of the rivers.")] = None,
    weather: Annotated[
        Path | None, _predictor("Daily ERA5 or the like; its pressure is also a field.", "FILE")
    ] = None,
    *,
    run: "Run",
) -> None:
    """How high the water gets at a gauge that the sea and rivers raise together."""
    from dryline.forecasts.issues import read_issue
    from dryline.forecasts.screening import refuse_other_datum, refuse_rain_without_unit
    from dryline.impact.episodes import Rule
    from dryline.impact.reports import summary
    from dryline.impact.table_files import issue_days, read_record
    from dryline.stats.daily import in_years

    if not 0 < alert_probability < 1:
        raise ConfigError("--alert-probability must lie between 0 and 1, such as 0.3.")
    rivers = {f"river_{name.removeprefix('river_')}": name for name in river}
    if len(rivers) < len(river):
        raise ConfigError("--river names a river twice. Give each once, under a name of its own.")
    given = {"level": level, "sea": sea, **rivers}
    gauges = {header: name for name, header in given.items()}
    predictors = {
        "precipitation": rain,
        "evaporation": evaporation,
        "snowmelt": snowmelt,
        "snowfall": snowfall,
        "pressure": pressure,
        "wind_u": wind_u,
        "wind_v": wind_v,
        "wind_speed": wind_speed,
        "wind_direction": wind_direction,
        "tide": tide,
        "predictor_sea": sea_predictor,
        "predictor_river": river_predictor,
    }
    given |= {name: header for name, header in predictors.items() if header}
    thresholds = _thresholds(threshold or [])
    shifts = [_datum_shift(text, gauges) for text in datum_shift or []]
    season, years = _months(months), parse_years(reference) if reference else None

    record = read_record(file, given, weather=weather, options=run.options)
    kinds = {
        name: where.kind
        for name, where in record.wanted.items()
        if name in given and name in record.data and not name.startswith("predictor")
    }
    shifted = [shift.series for shift in shifts]
    data = run.screened_columns(record.data, kinds, record.units, shifted)
    # A forecast that cannot be read should not cost a calibration first.
    issue = None
    if forecast:
        wanted = {name: where for name, where in record.wanted.items() if name != "level"}
        issue = read_issue(forecast, wanted, run.options.model_copy(update={"sheet": None}))
        if record.units.get("precipitation", "mm") == "mm":
            refuse_rain_without_unit(forecast, issue, wanted)
    if (fitted := in_years(data, years)).empty:
        raise InputError(f"{file} has no day in {reference}. Choose another --reference.")
    if bootstrap is None:  # it takes longer than all the rest
        bootstrap = 0 if run.as_json and not report else DEFAULT_BOOTSTRAP
    with run.naming():
        model = dryline.impact.fit_impact(
            fitted, season=season, datum_shifts=shifts, resamples=bootstrap
        )
    rule = Rule.of(thresholds or model.default_thresholds, alert_probability)
    coming = None
    if issue:
        with run.naming(forecast):
            refuse_other_datum(issue, data["sea"])
            coming = issue.issued, issue_days(model, issue, observed=data, thresholds=rule.levels)
    check = model.check(data)
    for caution in check.cautions(rule.thresholds):
        run.warn(caution)

    found = model, rule, check, record.units["level"], coming
    run.show(lambda: summary.impact_blocks(*found), lambda: summary.impact_document(*found))
    if output:
        run.write_table(output, model.apply(data, thresholds=rule.levels))
    if report:
        page = dryline.impact.impact_report(
            model,
            data,
            name=level,
            thresholds=thresholds,
            alert_probability=alert_probability,
            units=record.units,
        )
        run.write_report(report, page)


def _thresholds(texts: list[str]) -> dict[str, float]:
    found: dict[str, float] = {}
    for text in texts:
        name, _, number = text.rpartition("=")
        try:
            level = float(number)
        except ValueError:
            level = math.nan
        if not math.isfinite(level):
            raise ConfigError(f"--threshold {text}: write it like 4.8 or Towpath=4.8.")
        if (name or number) in found or level in found.values():
            raise ConfigError(f"--threshold {text} repeats a name or a level. Give each once.")
        found[name or number] = level
    return found


def _months(text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(month) for month in text.split(",")]
    except ValueError:
        raise ConfigError(f"--months {text}: list their numbers, like 11,12,1,2,3.") from None


def _datum_shift(text: str, gauges: dict[str, str]) -> "dryline.impact.DatumShift":
    header, _, day = text.rpartition("=")
    try:
        return dryline.impact.DatumShift(series=gauges[header], on=date.fromisoformat(day))
    except (KeyError, ValueError):
        raise ConfigError(
            f"--datum-shift {text}: write it as COLUMN=YYYY-MM-DD, with one of {', '.join(gauges)}."
        ) from None
