"""The daily models: applied to each station's whole record, with only the changes stored."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from db.daily import QueryError, event_values, set_events, set_record, settled_through
from db.database import Connection, DatabaseError
from db.observations import Stream
from db.places import NewPlace, set_places
from db.series import put_series
from dryline.core.records import StationMonth
from dryline.core.sentences import stated
from dryline.errors import DrylineError, InputError
from dryline.monitor.calibration import Calibration
from dryline.monitor.config.daily_site import DailySite, ForecastSite
from dryline.monitor.products.base import DailyOutput, DailyProduct, Forecasting, Resuming
from dryline.monitor.products.catalogue import daily_product
from dryline.monitor.unit_drift import left_range
from flows.compute.forecasts import keep_forecasts, recall_forecasts
from flows.compute.peaks import with_peak_time
from flows.inputs.calibrated_settings import frozen_feeds
from flows.inputs.observations import Observations

FEEDS_CHANGED = "Its feeds have changed since it was calibrated."


@dataclass(frozen=True)
class StationRun:
    """A station after its model has run, or with the reason why it could not."""

    site: DailySite
    product: DailyProduct
    streams: list[Stream]
    model: Any = None
    output: DailyOutput | None = None
    unavailable: str | None = None
    # A source that is modelled, not measured: with one, it reports but raises no alert.
    silenced: str | None = None
    ran: datetime | None = None

    def month(self, month: date) -> StationMonth:
        if self.output is None:
            return StationMonth(**stated("site.unavailable", detail=self.unavailable))
        return self.product.month(self.model, self.output, month)


def run_stations(
    stored: Observations,
    calibration: Calibration,
    now: datetime,
    until: date | None,
    *,
    afresh: bool = False,
) -> list[StationRun]:
    """With `afresh`, no stored result is taken on trust."""
    entries = {(entry.product, entry.id): entry for entry in calibration.manifest.stations}
    stations = []
    for name, site in stored.config.stations():
        product = daily_product(name, site)
        feeds = [Stream(feed.source, "daily") for feed in site.feeds().values()]
        streams = [part for stream in feeds for part in stored.streams_behind(stream)]
        try:
            if (entry := entries.get((name, site.id))) is None:
                raise InputError("It is not calibrated yet.")
            if entry.feeds != frozen_feeds(site):
                raise InputError(FEEDS_CHANGED)
            model = calibration.model(name, entry.model)
            series = stored.series(site, entry.sites)
            if change := left_range(entry.ranges, series):
                raise InputError(f"Its feed {change}")
            series = series.loc[: pd.Timestamp(until or now.date())]
            if series.empty:
                raise InputError("It has no data yet.")
            if isinstance(product, Resuming) and not afresh:
                owner = {"calibration": calibration.id, "product": name, "owner": site.id}
                product = product.resumed(event_values(stored.connection, **owner))
            if isinstance(product, Forecasting) and isinstance(site, ForecastSite) and not afresh:
                memory = recall_forecasts(stored.connection, stored.config.folder, name, site, now)
                product = product.remembering(memory)
            output = product.apply(model, series, now)
            if isinstance(site, ForecastSite):
                output = _completed(output, stored, site, entry.sites, series)
        except (DatabaseError, QueryError):
            raise
        except Exception as error:  # one station's trouble holds back no other's warnings
            stations.append(StationRun(site, product, streams, unavailable=_trouble(site, error)))
            continue
        modelled = [feed.source for feed in feeds if stored.config.sources[feed.source].modelled]
        silenced = next(iter(modelled), None)
        stations.append(
            StationRun(site, product, streams, model, output, silenced=silenced, ran=now)
        )
    return stations


def _trouble(site: DailySite, error: Exception) -> str:
    if isinstance(error, DrylineError):
        return str(error)
    logging.getLogger(__name__).error("%s failed", site.name, exc_info=error)
    return f"Dryline failed on this site ({type(error).__name__}). Please report this."


def _completed(
    output: DailyOutput,
    stored: Observations,
    site: ForecastSite,
    sites: Mapping[str, Sequence[str]],
    series: pd.DataFrame,
) -> DailyOutput:
    """What no model knows of its alerts: the agency's instruction, and the time of the peak."""
    findings = [
        with_peak_time(finding, stored, site, sites, series).model_copy(
            update={"instruction": site.instruction(finding.level)}
        )
        for finding in output.findings
    ]
    return replace(output, findings=findings)


def store_stations(
    connection: Connection, folder: Path, calibration: str, stations: list[StationRun]
) -> dict[str, int]:
    """Store the stations and their results, and give their place keys by id."""
    sites = {station.site.id: station.site for station in reversed(stations)}
    places = [
        NewPlace(site.id, site.name, shapely.Point(site.longitude, site.latitude))
        for site in reversed(sites.values())
    ]
    keys = set_places(connection, "station", places)
    for station in stations:
        if (output := station.output) is None:
            continue
        site, profile = station.site, station.product.profile(station.model)
        profile |= {"overrun": output.overrun} if output.overrun else {}
        if output.safety_nets:
            settled = settled_through(connection, station.product.name, site.id)
            profile |= {"settled_through": settled.isoformat()}
        put = partial(put_series, connection, calibration, station.product.name, "station", site.id)
        fields = [{"name": name, **about} for name, about in output.fields.items()]
        series = put(fields=fields, profile=profile)
        set_record(connection, series.id, output.days)
        set_events(connection, series.id, keys[site.id], output.events)
        if isinstance(site, ForecastSite) and output.coming and station.ran:
            kept = keep_forecasts(connection, folder, series, site, output, station.ran)
            put(profile=profile | kept)
    return keys
