"""`dryline impact`"""

import json
import math
import sys
import warnings
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from dryline.errors import ConfigError, DrylineWarning, InputError
from dryline.impact.defaults import DEFAULT_ALERT_PROBABILITY, DEFAULT_BOOTSTRAP
from service.cli.commands import FILES_PANEL
from service.cli.files.flags import reading_flags
from service.cli.files.outputs import check_output
from service.cli.files.screening import KeepSuspect, screened_columns
from service.cli.printing import show_facts, show_table

if TYPE_CHECKING:
    from dryline.impact.options import DatumShift
    from dryline.readers.options import ReadOptions


class _SeveralRivers(TyperCommand):
    """Reads `--river A B` as `--river A --river B`, once FILE is out of the way."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelt_out: list[str] = []
        for word in args:
            follows_river = spelt_out[-2:-1] == ["--river"] and not word.startswith("-")
            is_the_file = args[0].startswith("-") and Path(word).exists()
            spelt_out += ["--river", word] if follows_river and not is_the_file else [word]
        return super().parse_args(ctx, spelt_out)


def register(app: typer.Typer) -> None:
    app.command(cls=_SeveralRivers, rich_help_panel=FILES_PANEL)(impact)


def _predictor(text: str, metavar: str = "COLUMN") -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Predictors")


@reading_flags
def impact(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table with dates.")],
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
    reference: Annotated[
        str | None, typer.Option(metavar="YYYY-YYYY", help="Years to fit. Default: all.")
    ] = None,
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
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    output: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write every day's result.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Write the site report, with plots.")
    ] = None,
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
    keep_suspect: KeepSuspect = False,
    *,
    options: "ReadOptions",
) -> None:
    """How high the water gets at a gauge that the sea and rivers raise together."""
    from dryline.core.periods import parse_years
    from dryline.forecasts.issues import read_issue
    from dryline.forecasts.screening import refuse_other_datum, refuse_rain_without_unit
    from dryline.impact import fit_impact
    from dryline.impact.episodes import Rule
    from dryline.impact.forecast_files import issue_days
    from dryline.impact.reports import facts
    from dryline.impact.reports.summary import gauge_summary, impact_summary
    from dryline.impact.table_files import read_record
    from dryline.stats.daily import in_years
    from dryline.writers.spelling import records
    from dryline.writers.spreadsheet import write_csv

    check_output(output, ".csv", inputs=[file, forecast, weather])
    check_output(report, ".html", inputs=[file, forecast, weather])
    if not 0 < alert_probability < 1:
        raise ConfigError("--alert-probability must lie between 0 and 1, such as 0.3.")
    rivers = {f"river_{name.removeprefix('river_')}": name for name in river}
    if len(rivers) < len(river):
        raise ConfigError("--river names a river twice. Give each once, under a name of its own.")
    given = {"level": level, "sea": sea, **rivers}
    gauges = {header: name for name, header in given.items()}
    optional = {
        **{"precipitation": rain, "evaporation": evaporation, "snowmelt": snowmelt},
        **{"snowfall": snowfall, "pressure": pressure, "wind_u": wind_u, "wind_v": wind_v},
        **{"wind_speed": wind_speed, "wind_direction": wind_direction, "tide": tide},
        **{"predictor_sea": sea_predictor, "predictor_river": river_predictor},
    }
    given |= {name: header for name, header in optional.items() if header}
    thresholds = _thresholds(threshold or [])
    shifts = [_datum_shift(text, gauges) for text in datum_shift or []]
    season, years = _months(months), parse_years(reference) if reference else None

    record = read_record(file, given, weather=weather, options=options)
    data = screened_columns(
        record.data,
        {
            name: where.kind
            for name, where in record.wanted.items()
            if name in given and name in record.data and not name.startswith("predictor")
        },
        record.units,
        file,
        keep=keep_suspect,
        shifted=[shift.series for shift in shifts],
    )
    wanted = {name: where for name, where in record.wanted.items() if name != "level"}
    # A forecast that cannot be read should not cost a calibration first.
    issue = forecast and read_issue(forecast, wanted, options.model_copy(update={"sheet": None}))
    if forecast and issue and record.units.get("precipitation", "mm") == "mm":
        refuse_rain_without_unit(forecast, issue, wanted)
    if (fitted := in_years(data, years)).empty:
        raise InputError(f"{file} has no day in {reference}. Choose another --reference.")
    if bootstrap is None:  # it takes longer than all the rest
        bootstrap = 0 if as_json and not report else DEFAULT_BOOTSTRAP
    try:
        model = fit_impact(fitted, months=season, datum_shifts=shifts, bootstrap=bootstrap)
    except InputError as error:
        raise type(error)(f"{file}: {error}") from None
    rule = Rule.of(thresholds or model.default_thresholds, alert_probability)
    try:
        if issue:
            refuse_other_datum(issue, data["sea"])
        coming = issue_days(model, issue, observed=data, thresholds=rule.levels) if issue else None
    except InputError as error:
        raise type(error)(f"{forecast}: {error}") from None

    check = model.check(data)
    for caution in check.cautions(rule.thresholds):
        warnings.warn(caution, DrylineWarning, stacklevel=1)

    unit = record.units["level"]
    if as_json:
        summary = impact_summary(model, rule) | {"unit": unit, "gauge": gauge_summary(check, rule)}
        if issue and coming is not None:
            days = records(coming.reset_index())
            summary["forecast"] = {"issued": issue.issued.isoformat(), "days": days}
        print(json.dumps(summary, indent=2))
    else:
        show_facts(facts.impact_facts(model, unit))
        show_table("Return levels, with 95% intervals", facts.return_level_table(model, check))
        show_table("Thresholds", facts.threshold_table(model, rule, check))
        if issue and coming is not None:
            title = f"Forecast of {issue.issued:%Y-%m-%d %H:%M} UTC"
            show_table(title, facts.forecast_table(coming, rule))
    if output:
        output.parent.mkdir(parents=True, exist_ok=True)
        write_csv(model.apply(data, thresholds=rule.levels), output, float_format="%.6g")
    if report:
        from dryline.impact.reports.page import impact_report

        impact_report(
            model,
            data,
            name=level,
            thresholds=thresholds,
            alert_probability=alert_probability,
            units=record.units,
        ).write(report)
    for path in filter(None, (output, report)):
        print(f"Wrote {path}", file=sys.stderr)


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


def _datum_shift(text: str, gauges: dict[str, str]) -> "DatumShift":
    from dryline.impact.options import DatumShift

    header, _, day = text.rpartition("=")
    try:
        return DatumShift(series=gauges[header], on=date.fromisoformat(day))
    except (KeyError, ValueError):
        raise ConfigError(
            f"--datum-shift {text}: write it as COLUMN=YYYY-MM-DD, with one of {', '.join(gauges)}."
        ) from None
