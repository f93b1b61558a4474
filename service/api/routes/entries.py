"""The lists that products keep in a bulletin, each at a route of its own."""

from typing import Annotated, Any, Generic

from fastapi import APIRouter, Query, Request, Response

from dryline.core.language import language
from dryline.core.sentences import reworded
from dryline.monitor.products.catalogue import declared_entries
from dryline.monitor.products.declaration import Entries
from service.api.dependencies import MonitorConfig, Reading, bulletin_of
from service.api.parameters import OneMonth, Paged
from service.api.replies import Pager, as_json
from service.api.schemas import Item, Page


class EntriesQuery(Paged, OneMonth):
    pass


class MonthPage(Page[Item], Generic[Item]):
    month: str
    revision: int


def entries_router() -> APIRouter:
    router = APIRouter(prefix="/v1")
    for product, declared in declared_entries().items():
        _add_route(router, product, declared)
    return router


def _add_route(router: APIRouter, product: str, declared: Entries) -> None:
    page: Any = MonthPage[declared.model]  # type: ignore[name-defined]

    @router.get(
        f"/{product}",
        name=f"list_{product}",
        description=declared.about,
        tags=[declared.tag],
        response_model=page,
    )
    def list_entries(
        request: Request,
        connection: Reading,
        config: MonitorConfig,
        query: Annotated[EntriesQuery, Query()],
    ) -> Response:
        bulletin = bulletin_of(connection, query)
        entries = bulletin.entries(product)
        items = entries[query.part(config.api)]
        if not language().reads_as_stored:
            items = [reworded(entry) for entry in items]
        pager = Pager(request, query.offset, len(items), len(entries))
        edition = {"month": bulletin.month, "revision": bulletin.revision}
        return as_json(page(**pager.envelope, **edition, items=items))
