"""How things stand at this moment, whatever the newest bulletin's month."""

from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from db.health import last_good_update
from db.observations import latest_batch
from db.queries.alerts import AlertFilter, lapsed_alerts, list_alerts
from db.queries.daily import Window, newest_issue, read_events, read_forecasts
from db.queries.editions import get_issue
from db.queries.places import Place, list_places
from db.runs import Run
from db.series import Series, list_series
from dryline.core.language.titles import Title
from dryline.core.records import Alert, Event, RejectedForecast
from dryline.errors import CalibrationError
from dryline.monitor.calibration import Calibration, get_calibration
from dryline.monitor.config.daily_site import DailySite, ForecastSite
from dryline.monitor.config.monitor import Config
from dryline.variables import variable
from flows.inputs.lateness import FeedStatus, feed_statuses
from flows.status import overdue_month
from service.api.dependencies import MonitorConfig, Published, Reading, find_place
from service.api.parameters import Parameters
from service.api.schemas import Day, FieldMeaning, PlaceInfo, Reply

router = APIRouter(prefix="/v1", tags=["Monitor"])
RECENT = timedelta(days=7)
# Updates run daily at the least.
_STOPPED_AFTER = timedelta(hours=26)


class LatestReading(BaseModel):
    variable: str = Field(examples=["sea_level"])
    long_name: str
    title_id: str | None = None
    units: str
    value: float | None = Field(description="Null while it is held as suspect.")
    day: date | None = Field(description="The last whole day that the feed has delivered.")
    age_days: int | None
    late: bool


class ComingDays(BaseModel):
    issued: datetime
    expires: datetime
    expired: bool
    alert_probability: float
    fields: dict[str, FieldMeaning]
    days: list[Day] = Field(description="From today on. Empty once the forecast has expired.")
    days_not_renewed: list[Day] = Field(
        description="The other coming days, for which there is only a forecast that is too old."
    )


class Score(BaseModel):
    field: str = Field(examples=["p_event"])
    long_name: str
    title_id: str | None = None
    lead_days: int
    days: int = Field(description="Days that were forecast so far ahead, and are now observed.")
    happened: int
    hits: int = Field(description="It happened, and the chance had reached `alert_probability`.")
    false_alarms: int
    brier_score: float | None
    brier_skill: float | None = Field(description="Null until it has happened on five days.")


class ModelNow(BaseModel):
    product: str
    takes_forecasts: bool
    forecast: ComingDays | None
    rejected_forecasts: list[RejectedForecast]
    forecast_scores: list[Score]
    last_event: Event | None


class StationNow(PlaceInfo):
    readings: list[LatestReading]
    models: list[ModelNow]


class Now(Reply):
    time: datetime
    updated: datetime | None = Field(description="When the last sound update ended.")
    updates_stopped: bool = Field(description="None has succeeded for 26 hours.")
    month: str | None = Field(
        description="The newest bulletin's, on which the monthly alerts rest.", examples=["2024-05"]
    )
    overdue_month: str | None = Field(description="The first month that should be out and is not.")
    alerts: list[Alert] = Field(description="Those in force.")
    lapsed_alerts: list[Alert] = Field(
        description="Those that lapsed for lack of data, however long ago. They are no all-clear."
    )
    recent_alerts: list[Alert] = Field(description="Those that ended in the last seven days.")
    stations: list[StationNow]


class NowQuery(Parameters):
    station: str | None = Field(None, description="A station's id. Default: all.")


@router.get("/now")
def now(
    connection: Reading, config: MonitorConfig, run: Published, query: Annotated[NowQuery, Query()]
) -> Now:
    """Alerts, what is not known, and each station's latest readings, coming days and last event."""
    return read_now(connection, config, run, query.station)


def read_now(connection: Connection, config: Config, run: Run, only: str | None = None) -> Now:
    time = datetime.now(UTC).replace(second=0, microsecond=0)
    places = [find_place(connection, ["station"], only)] if only else None
    places = places or list_places(connection, ["station"])[0]
    sites = {(product, site.id): site for product, site in config.stations()}
    series = [
        one
        for one in list_series(connection, run.calibration, "station")
        if (one.product, one.owner) in sites
    ]
    calibration, batch = _calibration(config.folder, run.calibration), latest_batch(connection)
    feeds = feed_statuses(connection, config, calibration, batch, time.date()) if places else []
    stations = [
        StationNow.of(
            place,
            readings=[_reading(feed, time.date()) for feed in feeds if feed.station == place.id],
            models=[
                _model(connection, place, one, sites[one.product, one.owner], time)
                for one in series
                if one.owner == place.id
            ],
        )
        for place in places
    ]

    def own(alerts: list[Alert]) -> list[Alert]:
        return [a for a in alerts if not only or (a.place_kind, a.place_id) == ("station", only)]

    in_force, _ = list_alerts(connection, AlertFilter(active=True))
    recent, _ = list_alerts(connection, AlertFilter(active=False, since=time - RECENT))
    issue, updated = get_issue(connection), last_good_update(connection)
    overdue = issue and overdue_month(config, issue.month, time)
    return Now(
        simulated=config.simulated,
        time=time,
        updated=updated,
        updates_stopped=updated is None or time - updated > _STOPPED_AFTER,
        month=f"{issue.month:%Y-%m}" if issue else None,
        overdue_month=f"{overdue:%Y-%m}" if overdue else None,
        alerts=own(in_force),
        lapsed_alerts=own(lapsed_alerts(connection)),
        recent_alerts=own(recent),
        stations=stations,
    )


@lru_cache(2)
def _calibration(folder: Path, name: str) -> Calibration | None:
    """It says which of a source's sites feeds a station. Alerts must show without it."""
    try:
        calibration = get_calibration(folder, name)
        return calibration if calibration.manifest.stations else None
    except CalibrationError:
        return None


def _reading(feed: FeedStatus, today: date) -> LatestReading:
    known = variable(feed.variable)
    return LatestReading(
        variable=feed.variable,
        **Title(known.title).names() if known else {"long_name": feed.variable},
        units=known.unit if known else "",
        value=feed.value,
        day=feed.newest_day,
        age_days=(today - feed.newest_day).days if feed.newest_day else None,
        late=feed.late,
    )


def _model(
    connection: Connection, place: Place, series: Series, site: DailySite, time: datetime
) -> ModelNow:
    events, _ = read_events(
        connection, series, place.key, Window(newest_first=True, part=slice(0, 1))
    )
    forecasting = site if isinstance(site, ForecastSite) and site.forecasts else None
    fields = {field["name"]: field for field in series.fields}
    profile = series.profile or {}
    scores = []
    for score in profile.get("forecast_scores", []):
        field = fields[score["field"]]
        scores.append(Score(**score, long_name=field["long_name"], title_id=field.get("title_id")))
    return ModelNow(
        product=series.product,
        takes_forecasts=forecasting is not None,
        forecast=_coming(connection, series, forecasting, time) if forecasting else None,
        rejected_forecasts=profile.get("rejected_forecasts", []),
        forecast_scores=scores,
        last_event=next(iter(events), None),
    )


def _coming(
    connection: Connection, series: Series, site: ForecastSite, time: datetime
) -> ComingDays | None:
    if (issued := newest_issue(connection, series)) is None:
        return None
    lifetime = timedelta(hours=site.forecast_hours)
    # A short issue leaves the later days to an older one.
    of_day = (series.profile or {}).get("forecast_of_day", {})
    judges = {date.fromisoformat(day): datetime.fromisoformat(at) for day, at in of_day.items()}
    window = Window(time.astimezone(site.zone).date())
    rows = [
        row
        for one in {issued, *judges.values()}
        for row in read_forecasts(connection, series, window, issued=one)[0]
        if judges.get(row.day, issued) == one
    ]
    current: list[Day] = []
    too_old: list[Day] = []
    for row in sorted(rows, key=lambda row: row.day):
        days = current if time < row.issued + lifetime else too_old
        days.append(Day(day=row.day, values=row.data))
    return ComingDays(
        issued=issued,
        expires=issued + lifetime,
        expired=time >= issued + lifetime,
        alert_probability=site.alert_probability,
        fields={
            field["name"]: FieldMeaning(**field, product=series.product)
            for field in series.fields
            if any(field["name"] in row.data for row in rows)
        },
        days=current,
        days_not_renewed=too_old,
    )
