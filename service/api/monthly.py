"""Monthly values of sites and regions: one month of many places, or many months of one."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import compress
from typing import Any

import numpy as np
from fastapi import Request, Response
from sqlalchemy import Connection

from db.queries.editions import Issue, newest_issues
from db.queries.places import Place, read_shapes
from db.queries.values import (
    Catalogue,
    PublishedField,
    Values,
    owner_of,
    read_catalogue,
    read_values,
)
from dryline.flags import flag_names
from dryline.writers.spelling import spell_values
from service.api.dependencies import as_issued, find_issue, monitor_of, published_run
from service.api.parameters import AsFeatures, InBox, OneMonth, OverTime, WithFields
from service.api.replies import Pager, as_json, features_of
from service.api.schemas import (
    FieldMeaning,
    History,
    HistoryMonth,
    PlaceDetail,
    PlaceInfo,
    PlaceMonth,
    PlacePage,
)

PLACES_PER_PAGE = 1000


class DetailQuery(WithFields, OneMonth):
    pass


class ListQuery(AsFeatures, InBox, DetailQuery):
    pass


class HistoryQuery(OverTime, WithFields):
    pass


def _spelled(found: Values, fields: Sequence[PublishedField]) -> Iterator[dict[str, Any]]:
    """`values` and `flags` by name, for each month and place."""
    rows = found.values.shape[0] * found.values.shape[1]
    values, flags, present = (array.reshape(rows, len(fields)) for array in found)
    names = [field.name for field in fields]
    flagged: list[dict[str, list[str]]] = [{} for _ in range(rows)]
    for row, column in np.argwhere(flags).tolist():
        flagged[row][names[column]] = flag_names(int(flags[row, column]))
    spelled = spell_values(values, (field.kind for field in fields)).tolist()
    for items, there, reasons in zip(spelled, present.tolist(), flagged, strict=True):
        yield {"values": dict(compress(zip(names, items, strict=True), there)), "flags": reasons}


def _meanings(fields: Sequence[PublishedField]) -> dict[str, FieldMeaning]:
    return {field.name: FieldMeaning.of(field) for field in fields}


def _edition(issue: Issue, fields: Sequence[PublishedField]) -> dict[str, Any]:
    return issue._asdict() | {"month": f"{issue.month:%Y-%m}", "fields": _meanings(fields)}


def places_in_month(
    connection: Connection,
    catalogue: Catalogue,
    places: Sequence[Place],
    month: date,
    fields: Sequence[PublishedField],
) -> list[PlaceMonth]:
    found = _spelled(read_values(connection, catalogue, places, [month], fields), fields)
    label = f"{month:%Y-%m}"
    return [
        PlaceMonth.of(place, month=label, **row) for place, row in zip(places, found, strict=True)
    ]


def detail_reply(
    request: Request, connection: Connection, place: Place, query: DetailQuery
) -> Response:
    issue = find_issue(connection, query.month, query.revision)
    catalogue = as_issued(connection, issue)
    fields = catalogue.fields([owner_of(place)], query.fields)
    [item] = places_in_month(connection, catalogue, [place], issue.month, fields)
    simulated = monitor_of(request).config.simulated
    return as_json(PlaceDetail(**dict(item) | _edition(issue, fields), simulated=simulated))


def list_reply(
    pager: Pager,
    connection: Connection,
    issue: Issue,
    places: Sequence[Place],
    owners: Sequence[str],
    query: ListQuery,
) -> Response:
    catalogue = as_issued(connection, issue)
    fields = catalogue.fields(owners, query.fields)
    items = places_in_month(connection, catalogue, places, issue.month, fields)
    if pager.format == "json":
        return as_json(PlacePage(**pager.envelope, **_edition(issue, fields), items=items))
    rows = [item.flat() for item in items]
    if pager.format == "geojson":
        return pager.geojson(features_of(rows, read_shapes(connection, places, issue.run)))
    return pager.csv([*PlaceInfo.model_fields, "month", *_meanings(fields), "flags"], rows)


def history_reply(
    request: Request, connection: Connection, place: Place, query: HistoryQuery
) -> Response:
    limits = monitor_of(request).config.api
    catalogue = read_catalogue(connection, published_run(connection))
    fields = catalogue.fields([owner_of(place)], query.fields)
    span = catalogue.months([owner_of(place)], *query.days(limits))
    months = span[:: -1 if query.order == "desc" else 1][query.part(limits)]

    issues = newest_issues(connection, min(months), max(months)) if months else {}
    found = _spelled(read_values(connection, catalogue, [place], months, fields), fields)
    items = [
        HistoryMonth(
            month=month.isoformat()[:7],
            preliminary=month in issues and issues[month].preliminary,
            **row,
        )
        for month, row in zip(months, found, strict=True)
    ]
    pager = Pager(request, query.offset, len(items), len(span))
    if pager.format == "csv":
        labels = {"id": place.id, "name": place.name}
        columns = [*labels, "month", "preliminary", *_meanings(fields), "flags"]
        return pager.csv(columns, (labels | item.flat() for item in items))
    about = {"place": PlaceInfo.of(place), "calibration": catalogue.run.calibration}
    return as_json(History(**pager.envelope | about, fields=_meanings(fields), items=items))
