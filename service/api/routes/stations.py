"""Stations: places with a daily model of floods, water levels, dry-hot spells or soil moisture."""

from collections.abc import Sequence
from datetime import UTC
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import AwareDatetime, BaseModel, Field
from sqlalchemy import Connection

from db.queries.alerts import levels_in_force
from db.queries.daily import newest_issue, read_days, read_forecasts
from db.queries.places import Place, list_places, read_shapes
from db.queries.values import choose_names
from db.runs import Run
from db.series import Series, list_series
from dryline.core.records import Event
from dryline.monitor.products.catalogue import daily_names
from dryline.writers.spelling import flatten
from service.api.dependencies import MonitorConfig, Published, Reading, find_place
from service.api.events import events_reply
from service.api.parameters import AsFeatures, InBox, OverTime, Parameters, WithFields
from service.api.problems import BadRequest, NotFound
from service.api.replies import (
    ALSO_CSV,
    ALSO_GEOJSON_AND_CSV,
    Pager,
    as_json,
    features_of,
)
from service.api.schemas import DailyPage, Day, FieldMeaning, ForecastDay, Page, PlaceInfo, Reply

router = APIRouter(prefix="/v1/stations", tags=["Stations"])
StationId = Annotated[str, Path(examples=["harbour"])]
*_OTHERS, _LAST = daily_names()
Product = Annotated[str, Path(description=f"{', '.join(_OTHERS)} or {_LAST}", examples=["flood"])]


class Station(PlaceInfo):
    products: list[str] = Field(examples=[["flood", "impact"]])
    alert_level: int | None = Field(description="The highest of its alerts in force now.")

    def flat(self) -> dict[str, Any]:
        return self.model_dump(exclude={"source"}) | {"products": " ".join(self.products)}


class StationModel(BaseModel):
    fields: dict[str, FieldMeaning]
    profile: dict[str, Any] = Field(description="The frozen model: levels, skill and curves.")


class StationDetail(Station, Reply):
    calibration: str
    models: dict[str, StationModel] = Field(description="By product.")


class StationsQuery(AsFeatures, InBox):
    pass


class DaysQuery(OverTime, WithFields):
    pass


class ForecastsQuery(DaysQuery):
    issued: Literal["latest", "all"] | AwareDatetime = Field(
        "latest", description="`latest`, `all`, or one forecast's time of issue."
    )


def describe_stations(connection: Connection, run: Run, places: Sequence[Place]) -> list[Station]:
    series = list_series(connection, run.calibration, "station")
    levels = levels_in_force(connection)
    return [
        Station.of(
            place,
            products=[one.product for one in series if one.owner == place.id],
            alert_level=levels.get(place.key),
        )
        for place in places
    ]


def _models(connection: Connection, run: Run, station: Place) -> dict[str, Series]:
    series = list_series(connection, run.calibration, "station")
    return {one.product: one for one in series if one.owner == station.id}


def _find_model(
    connection: Connection, run: Run, station_id: str, product: str
) -> tuple[Place, Series]:
    station = find_place(connection, ["station"], station_id)
    models = _models(connection, run, station)
    if product not in models:
        known = ", ".join(models) or "none"
        raise NotFound(f"{station.id} has no {product!r} model. It has: {known}.")
    return station, models[product]


def _meanings(series: Series, names: Sequence[str] = ()) -> dict[str, FieldMeaning]:
    about = {field["name"]: field for field in series.fields}
    return {
        name: FieldMeaning(**about[name], product=series.product)
        for name in choose_names(list(about), names)
    }


def _days_reply(
    pager: Pager,
    model: tuple[Place, Series],
    shape: type[Day],
    rows: Sequence[Any],
    query: DaysQuery,
) -> Response:
    station, series = model
    fields = _meanings(series, query.fields)
    items = [
        shape(**row._asdict(), values={name: row.data[name] for name in fields if name in row.data})
        for row in rows
    ]
    if pager.format == "csv":
        labels = [name for name in shape.model_fields if name != "values"]
        return pager.csv([*labels, *fields], map(flatten, items))
    about = {"place": PlaceInfo.of(station), "calibration": series.calibration, "fields": fields}
    return as_json(DailyPage[shape](**pager.envelope | about, items=items))  # type: ignore[valid-type]


@router.get("", response_model=Page[Station], responses=ALSO_GEOJSON_AND_CSV)
def list_stations(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    run: Published,
    query: Annotated[StationsQuery, Query()],
) -> Response:
    """Stations, with their models' names and the level of any alert in force."""
    places, total = list_places(connection, ["station"], box=query.box, part=query.part(config.api))
    stations = describe_stations(connection, run, places)
    pager = Pager(request, query.offset, len(stations), total)
    if pager.format == "json":
        return as_json(Page[Station](**pager.envelope, items=stations))
    rows = [station.flat() for station in stations]
    if pager.format == "geojson":
        return pager.geojson(features_of(rows, read_shapes(connection, places)))
    return pager.csv([name for name in Station.model_fields if name != "source"], rows)


@router.get("/{id}")
def get_station(
    connection: Reading,
    config: MonitorConfig,
    run: Published,
    id: StationId,
    query: Annotated[Parameters, Query()],
) -> StationDetail:
    """A station with each model's fields and profile."""
    place = find_place(connection, ["station"], id)
    [station] = describe_stations(connection, run, [place])
    models = {
        product: StationModel(fields=_meanings(series), profile=series.profile or {})
        for product, series in _models(connection, run, place).items()
    }
    return StationDetail(
        **dict(station), simulated=config.simulated, calibration=run.calibration, models=models
    )


@router.get("/{id}/{product}/days", response_model=DailyPage[Day], responses=ALSO_CSV)
def station_days(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    run: Published,
    id: StationId,
    product: Product,
    query: Annotated[DaysQuery, Query()],
) -> Response:
    """A model's daily results."""
    model = _find_model(connection, run, id, product)
    rows, total = read_days(connection, model[1], query.window(config.api))
    return _days_reply(Pager(request, query.offset, len(rows), total), model, Day, rows, query)


@router.get("/{id}/{product}/forecasts", response_model=DailyPage[ForecastDay], responses=ALSO_CSV)
def station_forecasts(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    run: Published,
    id: StationId,
    product: Product,
    query: Annotated[ForecastsQuery, Query()],
) -> Response:
    """A model's forecasts, one record per time of issue and valid day."""
    model = _find_model(connection, run, id, product)
    if isinstance(query.issued, str):
        issued = newest_issue(connection, model[1]) if query.issued == "latest" else None
    else:
        try:
            issued = query.issued.astimezone(UTC)
        except OverflowError:
            raise BadRequest("issued: this time is out of range.") from None
    rows, total = read_forecasts(connection, model[1], query.window(config.api), issued=issued)
    pager = Pager(request, query.offset, len(rows), total)
    return _days_reply(pager, model, ForecastDay, rows, query)


@router.get("/{id}/{product}/events", response_model=Page[Event], responses=ALSO_CSV)
def station_events(
    request: Request,
    connection: Reading,
    run: Published,
    id: StationId,
    product: Product,
    query: Annotated[OverTime, Query()],
) -> Response:
    """The floods or spells that a model found."""
    station, series = _find_model(connection, run, id, product)
    return events_reply(request, connection, series, station, query)
