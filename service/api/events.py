"""A place's events: droughts, floods, spells, or periods of a drought plan."""

from typing import Annotated, Literal

from fastapi import Request, Response
from pydantic import Field
from sqlalchemy import Connection

from db.queries.daily import read_events
from db.queries.places import Place
from db.runs import Run
from db.series import Series, list_series
from dryline.core.options import OneOf
from dryline.core.records import Event, PlaceKind
from dryline.monitor.products.catalogue import PRODUCTS
from dryline.writers.spelling import columns_of, flatten
from service.api.dependencies import monitor_of
from service.api.parameters import OverTime
from service.api.problems import NotFound
from service.api.replies import Pager, as_json
from service.api.schemas import Page


def _with_events() -> list[str]:
    return [name for name, product in PRODUCTS.items() if product.events_at]


def _usual(kind: PlaceKind) -> str:
    return next(name for name, product in PRODUCTS.items() if kind in product.events_at)


class MonthlyEventsQuery(OverTime):
    product: Annotated[str, OneOf(_with_events)] | None = Field(
        None,
        description=f"Default: {_usual('region')} for a region, and {_usual('site')} for a site.",
    )


def monthly_events_reply(
    request: Request, connection: Connection, run: Run, place: Place, query: MonthlyEventsQuery
) -> Response:
    kind: Literal["site", "region"] = "site" if place.source else "region"
    product = query.product or _usual(kind)
    for series in list_series(connection, run.calibration, kind):
        if (series.product, series.owner) == (product, place.source or ""):
            return events_reply(request, connection, series, place, query)
    if query.product or not place.source:
        raise NotFound(f"{place.id} has no {product} results, and so no such events.")
    return events_reply(request, connection, None, place, query)  # a site that only has rain


def events_reply(
    request: Request, connection: Connection, series: Series | None, place: Place, query: OverTime
) -> Response:
    window = query.window(monitor_of(request).config.api)
    events, total = read_events(connection, series, place.key, window) if series else ([], 0)
    pager = Pager(request, query.offset, len(events), total)
    if pager.format == "csv":
        rows = [flatten(event) for event in events]
        return pager.csv(columns_of(Event, rows), rows)
    return as_json(Page[Event](**pager.envelope, items=events))
