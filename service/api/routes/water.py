"""Rivers, reservoirs and wells, and the stages of drought plans, as a bulletin has them."""

from typing import Annotated, Any, Generic

from fastapi import APIRouter, Query, Request, Response
from sqlalchemy import Connection

from db.editions import get_edition
from dryline.monitor.bulletin.model import Bulletin
from dryline.monitor.products.supply.entries import StageMonth, SupplyMonth
from service.api.dependencies import MonitorConfig, Reading, find_issue
from service.api.parameters import OneMonth, Paged
from service.api.replies import Pager, as_json
from service.api.schemas import Item, Page

router = APIRouter(prefix="/v1", tags=["Supply and plans"])


class EntriesQuery(Paged, OneMonth):
    pass


class MonthPage(Page[Item], Generic[Item]):
    month: str
    revision: int


def bulletin_of(connection: Connection, query: OneMonth) -> Bulletin:
    issue = find_issue(connection, query.month, query.revision)
    edition = get_edition(connection, issue.month, issue.revision)
    assert edition is not None
    return Bulletin.model_validate_json(edition.document)


def _page(
    request: Request, bulletin: Bulletin, entries: list[Any], query: EntriesQuery, part: slice
) -> dict[str, Any]:
    pager = Pager(request, query.offset, len(entries[part]), len(entries))
    edition = {"month": bulletin.month, "revision": bulletin.revision}
    return pager.envelope | edition | {"items": entries[part]}


@router.get("/supply", response_model=MonthPage[SupplyMonth])
def list_supply(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    query: Annotated[EntriesQuery, Query()],
) -> Response:
    """Each river, reservoir and well with its class and outlook. Its history is at /v1/sites."""
    bulletin = bulletin_of(connection, query)
    page = _page(request, bulletin, bulletin.supply, query, query.part(config.api))
    return as_json(MonthPage[SupplyMonth](**page))


@router.get("/plans", response_model=MonthPage[StageMonth])
def list_plans(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    query: Annotated[EntriesQuery, Query()],
) -> Response:
    """Each place's drought-plan stage, the condition that set it, and how near the next one is."""
    bulletin = bulletin_of(connection, query)
    page = _page(request, bulletin, bulletin.plans, query, query.part(config.api))
    return as_json(MonthPage[StageMonth](**page))
