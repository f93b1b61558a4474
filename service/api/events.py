"""A place's events: droughts, floods, spells, or periods of a drought plan."""

from typing import Literal

from fastapi import Request, Response
from pydantic import Field
from sqlalchemy import Connection

from db.queries.daily import read_events
from db.queries.places import Place
from db.runs import Run
from db.series import Series, list_series
from dryline.core.records import Event
from dryline.writers.spelling import columns_of, flatten
from service.api.dependencies import monitor_of
from service.api.parameters import OverTime
from service.api.problems import NotFound
from service.api.replies import Pager, as_json
from service.api.schemas import Page


class MonthlyEventsQuery(OverTime):
    product: Literal["drought", "supply", "plans"] | None = Field(
        None, description="Default: drought for a region, and supply for a site."
    )


def monthly_events_reply(
    request: Request, connection: Connection, run: Run, place: Place, query: MonthlyEventsQuery
) -> Response:
    product = query.product or ("supply" if place.source else "drought")
    for series in list_series(connection, run.calibration, "site" if place.source else "region"):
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
