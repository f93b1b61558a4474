"""`dryline flood`"""

import warnings
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import dryline.flood
import dryline.readers
from dryline.core.periods import parse_years
from dryline.errors import ConfigError
from service.cli.commands import file_command
from service.cli.files.flags import (
    DatedTable,
    ReferenceOrAll,
    SiteReport,
)
from service.cli.files.runner import on_files

if TYPE_CHECKING:
    import pandas as pd

    from dryline.readers import ReadOptions
    from service.cli.files.run import Run


@file_command()
@on_files(json=True)
def flood(
    file: DatedTable,
    sea: Annotated[str, typer.Option(metavar="COLUMN", help="Sea level, in any unit.")],
    rain: Annotated[str, typer.Option(metavar="COLUMN", help="Rain, in any unit.")],
    flow: Annotated[
        bool, typer.Option("--flow", help="The rain column is a river's flow: do not sum it.")
    ] = False,
    reference: ReferenceOrAll = None,
    sea_trend: Annotated[
        bool, typer.Option("--sea-trend", help="Judge the sea against its straight-line rise.")
    ] = False,
    forecast: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A forecast of the rain, and perhaps of the sea."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT.csv", help="Write every event.")
    ] = None,
    report: SiteReport = None,
    known_flood: Annotated[
        list[datetime] | None,
        typer.Option(formats=["%Y-%m-%d"], help="A day of real flooding, to score the alerts."),
    ] = None,
    *,
    run: "Run",
) -> None:
    """How often high sea level and heavy rain come together."""
    from dryline.flood import summary
    from dryline.flood.forecast_file import read_forecast
    from dryline.forecasts.screening import refuse_other_datum

    if sea.casefold() == rain.casefold():
        raise ConfigError(f"--sea and --rain both name {sea!r}. Give two different columns.")
    years = parse_years(reference) if reference else None
    kinds = {sea: "sea_level", rain: "discharge" if flow else "precipitation"}
    table = dryline.readers.read_columns(file, kinds, options=run.options)
    units = table.attrs.get("units", {})
    table = run.screened_columns(table, kinds, units)
    series = table[sea], table[rain]
    # A forecast that cannot be read should not cost a calibration first.
    issue = read_forecast(forecast, kinds, units, run.options) if forecast else None
    with run.naming():
        model = dryline.flood.fit_flood(*series, reference=years, river=flow, sea_trend=sea_trend)
    events = model.events_of_days(model.apply(*series))
    if len(events) and (times := _peak_times(file, sea, events, run.options)):
        events["peak_time"] = times
    coming = None
    if issue:
        with run.naming(forecast):
            refuse_other_datum(issue, table[sea])
            days = model.forecast(
                issue.members,
                sea=table[sea],
                rain=table[rain],
                start=issue.issued.date(),
                alone=("sea", "rain"),
            )
        coming = issue.issued, days
    if caution := summary.overrun_text(model, model.overruns(*series)):
        run.warn(caution)

    labels = units.get(sea) or "", units.get(rain) or ""
    run.show(
        lambda: summary.flood_blocks(model, events, coming, labels),
        lambda: summary.flood_document(model, events, coming),
    )
    if output:
        run.write_table(output, events)
    if report:
        known = [day.date() for day in known_flood or ()]
        page = dryline.flood.flood_report(
            model, *series, name=file.stem, units=labels, known_floods=known
        )
        run.write_report(report, page)


def _peak_times(
    file: Path, sea: str, events: "pd.DataFrame", options: "ReadOptions"
) -> list[str] | None:
    """When the sea was highest in each event, if its readings are timed."""
    from dryline.readers.options import parse_zone

    with warnings.catch_warnings(action="ignore"):  # the first reading has given them
        table = dryline.readers.read_columns(file, {sea: "sea_level"}, options=options, daily=False)
    timed = table[sea].dropna()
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
