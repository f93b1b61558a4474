"""`dryline flood`"""

import json
import sys
import warnings
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.commands import FILES_PANEL
from service.cli.files.flags import reading_flags
from service.cli.files.outputs import check_output
from service.cli.files.screening import KeepSuspect, screened_columns
from service.cli.printing import show_facts, show_table

if TYPE_CHECKING:
    import pandas as pd

    from dryline.readers.options import ReadOptions

RAREST_SHOWN = 5


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=FILES_PANEL)(flood)


@reading_flags
def flood(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table with dates.")],
    sea: Annotated[str, typer.Option(metavar="COLUMN", help="Sea level, in any unit.")],
    rain: Annotated[str, typer.Option(metavar="COLUMN", help="Rain, in any unit.")],
    flow: Annotated[
        bool, typer.Option("--flow", help="The rain column is a river's flow: do not sum it.")
    ] = False,
    reference: Annotated[
        str | None, typer.Option(metavar="YYYY-YYYY", help="Years to fit. Default: all.")
    ] = None,
    sea_trend: Annotated[
        bool, typer.Option("--sea-trend", help="Judge the sea against its straight-line rise.")
    ] = False,
    forecast: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A forecast of the rain, and perhaps of the sea."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    output: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write every event.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Write the site report, with plots.")
    ] = None,
    known_flood: Annotated[
        list[datetime] | None,
        typer.Option(formats=["%Y-%m-%d"], help="A day of real flooding, to score the alerts."),
    ] = None,
    keep_suspect: KeepSuspect = False,
    *,
    options: "ReadOptions",
) -> None:
    """How often high sea level and heavy rain come together."""
    from dryline.core.options import DEFAULT_ALERT_YEARS
    from dryline.core.periods import parse_years
    from dryline.errors import ConfigError, DrylineWarning, InputError
    from dryline.flood import fit_flood
    from dryline.flood.forecast_file import read_forecast
    from dryline.flood.summary import (
        drivers_of,
        event_table,
        flood_facts,
        flood_summary,
        forecast_table,
        overrun_text,
    )
    from dryline.forecasts.screening import refuse_other_datum
    from dryline.readers import read_columns
    from dryline.writers.spelling import records
    from dryline.writers.spreadsheet import write_csv

    if sea.casefold() == rain.casefold():
        raise ConfigError(f"--sea and --rain both name {sea!r}. Give two different columns.")
    inputs = [file, *([forecast] if forecast else [])]
    check_output(output, ".csv", inputs=inputs)
    check_output(report, ".html", inputs=inputs)
    years = parse_years(reference) if reference else None
    kinds = {sea: "sea_level", rain: "discharge" if flow else "precipitation"}
    table = read_columns(file, kinds, options=options)
    units = table.attrs.get("units", {})
    table = screened_columns(table, kinds, units, file, keep=keep_suspect)
    # A forecast that cannot be read should not cost a calibration first.
    issue = read_forecast(forecast, kinds, units, options) if forecast else None
    try:
        model = fit_flood(table[sea], table[rain], reference=years, river=flow, sea_trend=sea_trend)
    except InputError as error:
        raise type(error)(f"{file}: {error}") from None
    drivers = drivers_of(model, (units.get(sea) or "", units.get(rain) or ""))
    days = model.days(table[sea], table[rain])
    events = model.events_of_days(days)
    if len(events) and (times := _peak_times(file, sea, events, options)):
        events["peak_time"] = times
    summary = flood_summary(model) | {"catalogue": records(events)}
    if issue:
        try:
            refuse_other_datum(issue, table[sea])
            coming = model.forecast(
                issue.members,
                sea=table[sea],
                rain=table[rain],
                start=issue.issued.date(),
                alone=("sea", "rain"),
            )
        except InputError as error:
            raise type(error)(f"{forecast}: {error}") from None
        summary["forecast_issued"] = issue.issued.isoformat()
        summary["forecast"] = records(coming.reset_index())

    if caution := overrun_text(model, model.overruns(table[sea], table[rain])):
        warnings.warn(caution, DrylineWarning, stacklevel=1)
    if as_json:
        print(json.dumps(summary, indent=2))
    else:
        show_facts(flood_facts(model, drivers))
        rarest = events.nlargest(RAREST_SHOWN, "return_period_years")
        show_table("The rarest events", event_table(model, rarest, drivers))
        if issue:
            title = f"Forecast of {issue.issued:%Y-%m-%d %H:%M} UTC"
            show_table(title, forecast_table(coming, drivers, DEFAULT_ALERT_YEARS))
    if output:
        output.parent.mkdir(parents=True, exist_ok=True)
        write_csv(events, output, float_format="%.6g")
    if report:
        from dryline.flood.report import flood_report

        known = [day.date() for day in known_flood or ()]
        labels = drivers[0].unit, drivers[1].unit
        page = flood_report(
            model, table[sea], table[rain], name=file.stem, units=labels, known_floods=known
        )
        page.write(report)
    for path in filter(None, (output, report)):
        print(f"Wrote {path}", file=sys.stderr)


def _peak_times(
    file: Path, sea: str, events: "pd.DataFrame", options: "ReadOptions"
) -> list[str] | None:
    """When the sea was highest in each event, if its readings are timed."""
    from dryline.readers import read_columns
    from dryline.readers.options import parse_zone

    with warnings.catch_warnings(action="ignore"):  # the first reading has given them
        timed = read_columns(file, {sea: "sea_level"}, options=options, daily=False)[sea].dropna()
    if timed.index.normalize().is_unique:
        return None
    zone = parse_zone(options.time_zone or "UTC")
    spans = (timed[f"{row.start:%Y-%m-%d}" : f"{row.end:%Y-%m-%d}"] for row in events.itertuples())
    return [
        span.idxmax().to_pydatetime().replace(tzinfo=zone).isoformat()
        if span.index.normalize().has_duplicates
        else ""
        for span in spans
    ]
