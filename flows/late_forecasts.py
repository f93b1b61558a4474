"""Forecasts that have stopped coming, though no fetch and no file has failed."""

from datetime import datetime, timedelta

from db.database import Connection
from db.queries.daily import newest_issue
from db.runs import latest_run
from db.series import list_series
from dryline.monitor.config.daily_site import ForecastSite
from dryline.monitor.config.monitor import Config
from dryline.sources.archive import Archive


def forecast_expiries(
    connection: Connection, config: Config
) -> list[tuple[ForecastSite, datetime]]:
    """When each site's newest forecast grows too old to warn on."""
    run = latest_run(connection)
    sites = {(product, site.id): site for product, site in config.stations()}
    expiries = []
    for series in list_series(connection, run.calibration, "station") if run else ():
        site = sites.get((series.product, series.owner))
        if not (isinstance(site, ForecastSite) and site.forecasts):
            continue
        if issued := newest_issue(connection, series):
            expiries.append((site, issued + timedelta(hours=site.forecast_hours)))
    return expiries


def late_forecasts(connection: Connection, config: Config, now: datetime) -> dict[str, str]:
    """What to tell the operator, by the name of the site or source."""
    late = {}
    for site, expiry in forecast_expiries(connection, config):
        lifetime = timedelta(hours=site.forecast_hours)
        cure = f"If more than {site.forecast_hours:g} hours are usual, raise its forecast_hours."
        if now >= expiry:
            feeds = ", ".join(site.forecast_sources) or site.forecasts
            late[site.name] = (
                f"The last forecast for {site.name} is of {expiry - lifetime:%Y-%m-%d %H:%M} UTC. "
                f"No warning can be raised there until a new one comes from {feeds}. {cure}"
            )
            continue
        # One live source renews the site's forecast, and would hide a dead one.
        for name in site.forecast_sources:
            for entry in Archive(config.folder / "archive" / name).entries[-1:]:
                arrived = datetime.fromisoformat(entry["arrived"])
                if now >= arrived + lifetime:
                    late[name] = (
                        f"{name} has sent nothing new for {site.name} since "
                        f"{arrived:%Y-%m-%d %H:%M} UTC. {cure}"
                    )
    return late
