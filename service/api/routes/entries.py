"""The lists that products keep in a bulletin, each at a route of its own."""

from typing import Annotated, Any, Generic, get_args

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from dryline.core.language import language
from dryline.core.sentences import reworded
from dryline.monitor.products.catalogue import declared_entries
from dryline.monitor.products.declaration import Entries
from service.api.dependencies import MonitorConfig, Reading, bulletin_of
from service.api.parameters import AsTable, OneMonth, Paged
from service.api.problems import BadRequest
from service.api.replies import ALSO_CSV, Pager, as_json
from service.api.schemas import Item, Page


class EntriesQuery(Paged, OneMonth):
    pass


class TableQuery(AsTable, OneMonth):
    """Of entries that can be laid out as rows, which are of several kinds."""

    measure: str | None = Field(None, description="Only this kind.", examples=["storage"])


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
    is_tabular = hasattr(declared.model, "row")
    parameters: Any = TableQuery if is_tabular else EntriesQuery

    @router.get(
        f"/{product}",
        name=f"list_{product}",
        description=declared.about,
        tags=[declared.tag],
        response_model=page,
        responses=ALSO_CSV if is_tabular else None,
    )
    def list_entries(
        request: Request,
        connection: Reading,
        config: MonitorConfig,
        query: Annotated[parameters, Query()],
    ) -> Response:
        bulletin = bulletin_of(connection, query)
        entries = bulletin.entries(product)
        if is_tabular and query.measure:
            entries = _of_measure(entries, query.measure, declared)
        items = entries[query.part(config.api)]
        if not language().reads_as_stored:
            items = [reworded(entry) for entry in items]
        pager = Pager(request, query.offset, len(items), len(entries))
        edition = {"month": bulletin.month, "revision": bulletin.revision}
        if is_tabular and pager.format == "csv":
            # Every page has the same columns.
            columns = dict.fromkeys(name for entry in entries for name in entry.row())
            return pager.csv([*edition, *columns], (edition | entry.row() for entry in items))
        return as_json(page(**pager.envelope, **edition, items=items))


def _of_measure(entries: list[Any], measure: str, declared: Entries) -> list[Any]:
    known = get_args(declared.model.model_fields["measure"].annotation)
    if measure not in known:
        raise BadRequest(f"measure: give one of {', '.join(known)}.")
    return [entry for entry in entries if entry.measure == measure]
