"""A place's events: droughts, floods or spells."""

from fastapi import Request, Response
from sqlalchemy import Connection

from db.queries.daily import read_events
from db.queries.places import Place
from db.series import Series
from dryline.core.records import Event
from dryline.writers.spelling import columns_of, flatten
from service.api.dependencies import monitor_of
from service.api.parameters import OverTime
from service.api.replies import Pager, as_json
from service.api.schemas import Page


def events_reply(
    request: Request, connection: Connection, series: Series, place: Place, query: OverTime
) -> Response:
    window = query.window(monitor_of(request).config.api)
    events, total = read_events(connection, series, place.key, window)
    pager = Pager(request, query.offset, len(events), total)
    if pager.format == "csv":
        rows = [flatten(event) for event in events]
        return pager.csv(columns_of(Event, rows), rows)
    return as_json(Page[Event](**pager.envelope, items=events))
