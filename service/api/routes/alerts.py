"""Alerts and their messages."""

import re
from collections.abc import Sequence
from typing import Annotated, Literal

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field, field_validator
from sqlalchemy import Connection

from db.queries import alerts as stored
from dryline.core.categories import LABELS
from dryline.core.hazards import HAZARDS, Hazard
from dryline.core.records import Alert
from dryline.writers.spelling import columns_of, flatten
from service.api.dependencies import MonitorConfig, Published, Reading, published_run
from service.api.parameters import AsFeatures, AsTable, InBox, InSpan, Parameters
from service.api.problems import BadRequest, NotFound
from service.api.replies import (
    ALSO_CSV,
    ALSO_GEOJSON_AND_CSV,
    Pager,
    as_json,
    features_of,
)
from service.api.schemas import Feature, Page

router = APIRouter(prefix="/v1/alerts", tags=["Alerts"])
AlertId = Annotated[str, Path(description="An alert's `id`, which all its messages share.")]
ALERTS_PER_PAGE = 1000


class AlertsQuery(AsFeatures, InBox, InSpan):
    active: bool | None = Field(None, description="In force now, or over. Default: both.")
    hazard: Hazard | None = None
    basis: Literal["observed", "forecast"] | None = None
    place: str | None = Field(None, description="A region's or station's id.")
    level: Annotated[int, Field(ge=0, le=100)] | Literal["D0", "D1", "D2", "D3", "D4"] | None = (
        Field(
            None,
            description="At this level or higher: now, or at the worst once over. "
            "A category, such as `D2`, takes drought alerts only.",
        )
    )

    @field_validator("level", mode="before")
    @classmethod
    def _is_a_level(cls, level: object) -> object:
        if isinstance(level, str) and not re.fullmatch(r"(?i)D[0-4]|[-+ ]?[0-9._]+ ?", level):
            raise ValueError("give a number, or a drought category from D0 to D4")
        return level.upper() if isinstance(level, str) else level


def alert_features(connection: Connection, alerts: list[Alert]) -> list[Feature]:
    shapes = stored.alert_outlines(connection, alerts)
    return features_of([flatten(alert) for alert in alerts], shapes)


def find_messages(connection: Connection, alert_id: str) -> list[Alert]:
    messages = stored.list_messages(connection, alert_id)
    if not messages:
        published_run(connection)
        raise NotFound(f"There is no alert {alert_id!r}. /v1/alerts lists them.")
    return messages


def _table_reply(pager: Pager, alerts: Sequence[Alert]) -> Response:
    if pager.format == "csv":
        rows = [flatten(alert) for alert in alerts]
        return pager.csv(columns_of(Alert, rows), rows)
    return as_json(Page[Alert](**pager.envelope, items=list(alerts)))


@router.get("", response_model=Page[Alert], responses=ALSO_GEOJSON_AND_CSV)
def list_alerts(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    published: Published,
    query: Annotated[AlertsQuery, Query()],
) -> Response:
    """Alerts as they stand: those in force first, then the newest."""
    first, last = query.days(config.api)
    hazard, level = query.hazard, query.level
    if isinstance(level, str):
        if hazard and not HAZARDS[hazard].in_categories:
            raise BadRequest(f"level: {level} is a drought category. For {hazard}, give a number.")
        hazard, level = hazard or "drought", LABELS.index(level)
    wanted = stored.AlertFilter(
        query.active, hazard, query.basis, query.place, level, first, last, query.box
    )
    alerts, total = stored.list_alerts(connection, wanted, query.part(config.api, ALERTS_PER_PAGE))
    pager = Pager(request, query.offset, len(alerts), total)
    if pager.format == "geojson":
        return pager.geojson(alert_features(connection, alerts))
    return _table_reply(pager, alerts)


@router.get("/{id}")
def get_alert(connection: Reading, id: AlertId, query: Annotated[Parameters, Query()]) -> Alert:
    """An alert as its newest message has it, unless it has lapsed or expired since."""
    return stored.current_alert(connection, id) or find_messages(connection, id)[-1]


@router.get("/{id}/messages", response_model=Page[Alert], responses=ALSO_CSV)
def alert_messages(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    id: AlertId,
    query: Annotated[AsTable, Query()],
) -> Response:
    """An alert's life, oldest message first."""
    messages = find_messages(connection, id)
    page = messages[query.part(config.api)]
    return _table_reply(Pager(request, query.offset, len(page), len(messages)), page)
