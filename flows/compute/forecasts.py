"""Keeping every forecast of a station, and scoring them once their days are observed."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from db.daily import by_day, kept_forecasts, set_forecast
from db.database import Connection
from db.series import Series
from dryline.errors import InputError
from dryline.forecasts.scores import score_forecasts
from dryline.forecasts.verdicts import Forecast
from dryline.monitor.config.daily_site import ForecastSite
from dryline.monitor.products.base import DailyOutput, ForecastMemory
from dryline.sources.kills import KILLED, MOST_KILLS, Attempts
from flows.forecast_ledger import ForecastFile, note_files, read_ledger

# Days further back bear on no warning.
_RECALLED = timedelta(days=31)


def recall_forecasts(
    connection: Connection, folder: Path, product: str, site: ForecastSite, now: datetime
) -> ForecastMemory:
    """What earlier updates made of the site's forecasts, whatever has become of their files."""
    issues: dict[datetime, dict[pd.Timestamp, Any]] = defaultdict(dict)
    for row in kept_forecasts(connection, product, site.id, since=now.date() - _RECALLED):
        issues[row.issued].setdefault(pd.Timestamp(row.day), row.data)
    retracted = [file for file in read_ledger(folder) if file.site == site.id and file.retracted]
    return ForecastMemory(
        kept=[
            Forecast(issued, pd.DataFrame.from_dict(days, "index", dtype=float).sort_index())
            for issued, days in issues.items()
        ],
        retracted_files={(file.name, file.sha256) for file in retracted},
        retracted_issues={file.issued for file in retracted if file.issued},
        guard=partial(_survivable, Attempts(folder / "archive")),
    )


@contextmanager
def _survivable(attempts: Attempts, name: str, content: str) -> Iterator[None]:
    if attempts.kills(content) >= MOST_KILLS:
        raise InputError(f"{name}: {KILLED}")
    with attempts.trying([content]):
        yield


def keep_forecasts(
    connection: Connection,
    folder: Path,
    series: Series,
    site: ForecastSite,
    output: DailyOutput,
    now: datetime,
) -> dict[str, Any]:
    """Store the forecasts that were read, and give what the station's profile says of them."""
    assert output.coming and output.outcomes is not None
    files = [
        ForecastFile(site=site.id, name=name, sha256=sha256, issued=issued)
        for name, sha256, issued in reversed(output.coming.files)
    ]
    note_files(folder, files, now)
    for forecast in output.forecasts:
        set_forecast(connection, series.id, forecast.issued, by_day(forecast.days), now.date())
    kept = kept_forecasts(connection, series.product, series.owner)
    table = pd.DataFrame([{"issued": row.issued, "day": row.day, **row.data} for row in kept])
    return {
        "forecast_scores": score_forecasts(table, output.outcomes, site.alert_probability),
        "forecast_of_day": output.coming.issue_of_day,
        "rejected_forecasts": [one.model_dump(mode="json") for one in output.coming.rejected],
    }
