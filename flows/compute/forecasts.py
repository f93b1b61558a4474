"""Keeping every forecast of a station, and scoring them once their days are observed."""

from datetime import datetime
from typing import Any

import pandas as pd

from db.daily import by_day, kept_forecasts, set_forecast
from db.database import Connection
from db.series import Series
from dryline.forecasts.scores import score_forecasts
from dryline.monitor.config.daily_site import ForecastSite
from dryline.monitor.products.base import DailyOutput, Forecast


def keep_forecasts(
    connection: Connection, series: Series, site: ForecastSite, output: DailyOutput, now: datetime
) -> list[dict[str, Any]]:
    """Store the forecasts that are new, and give the scores of all."""
    kept = kept_forecasts(connection, series)
    issues = {row.issued for row in kept}
    older = [run() for issued, run in output.older_forecasts.items() if issued not in issues]
    for forecast in [*output.forecasts, *older]:
        if isinstance(forecast, Forecast):
            set_forecast(connection, series.id, forecast.issued, by_day(forecast.days), now.date())
    if output.outcomes is None:
        return []
    if older or any(forecast.issued not in issues for forecast in output.forecasts):
        kept = kept_forecasts(connection, series)
    table = pd.DataFrame([{"issued": row.issued, "day": row.day, **row.data} for row in kept])
    return score_forecasts(table, output.outcomes, site.alert_probability)
