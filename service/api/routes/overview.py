"""What the service is, and what it has on offer."""

from datetime import UTC, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, Field

import dryline
from db.editions import get_edition
from db.queries.editions import newest_issues
from db.queries.places import extent, list_groups
from db.queries.values import REGIONS
from dryline.monitor.bulletin.model import Bulletin
from flows.status import overdue_month
from service.api.dependencies import MonitorConfig, Reading, as_issued, find_issue, monitor_of
from service.api.parameters import OneMonth, Parameters
from service.api.problems import NothingPublished
from service.api.schemas import FieldMeaning, Reply

router = APIRouter(tags=["Monitor"])


class Health(BaseModel):
    status: Literal["ok"]
    version: str


class Limits(BaseModel):
    max_page_size: int
    max_span_years: int
    max_points: int


class Overview(Reply):
    name: str
    version: str
    published: bool = Field(description="False until the first update.")
    latest_month: str | None = Field(examples=["2024-05"])
    overdue: bool = Field(description="A later month should be out by now, so the newest is old.")
    bbox: tuple[float, float, float, float] | None = Field(description="West, south, east, north.")
    notices: list[str] = Field(description="Credits that the data's licences ask you to show.")
    limits: Limits


class SourceInfo(BaseModel):
    name: str
    kind: Literal["cell", "gauge"]
    sites: int


class Layer(FieldMeaning):
    name: str = Field(examples=["jdi"])
    sources: list[str] = Field(description="The sources whose sites have it.")
    regions: bool = Field(description="Regions have it.")


class Layers(Reply):
    month: str
    revision: int
    months: list[str] = Field(description="Every published month, oldest first.")
    sources: list[SourceInfo] = Field(description="The first is the main one.")
    layers: list[Layer]


@router.get("/health", openapi_extra={"security": []})
async def health() -> Health:
    """The process is alive. This needs no key and does not touch the database."""
    return Health(status="ok", version=dryline.__version__)


@router.get("/v1")
def overview(
    request: Request, config: MonitorConfig, query: Annotated[Parameters, Query()]
) -> Overview:
    """The monitor's name, bounds, newest month, credits and limits."""
    try:
        with monitor_of(request).reading() as connection:
            edition, box = get_edition(connection), extent(list_groups(connection))
    except NothingPublished:
        edition, box = None, None
    bulletin = Bulletin.model_validate_json(edition.document) if edition else None
    return Overview(
        name=config.name,
        simulated=config.simulated,
        version=dryline.__version__,
        published=bulletin is not None,
        latest_month=bulletin.month if bulletin else None,
        overdue=bool(edition and overdue_month(config, edition.month, datetime.now(UTC))),
        bbox=box,
        notices=bulletin.provenance.notices if bulletin else [],
        limits=Limits(**config.api.model_dump()),
    )


@router.get("/v1/layers")
def list_layers(
    connection: Reading, config: MonitorConfig, query: Annotated[OneMonth, Query()]
) -> Layers:
    """The published months, and the fields that one of them has."""
    issue = find_issue(connection, query.month, query.revision)
    catalogue = as_issued(connection, issue)
    groups = list_groups(connection, issue.run)
    return Layers(
        simulated=config.simulated,
        month=f"{issue.month:%Y-%m}",
        revision=issue.revision,
        months=[f"{month:%Y-%m}" for month in newest_issues(connection)],
        sources=[
            SourceInfo.model_validate({"name": name, "kind": group.kind, "sites": group.size})
            for name in catalogue.sources
            for group in groups
            if group.source == name
        ],
        layers=[
            Layer(
                **dict(FieldMeaning.of(field)),
                name=field.name,
                sources=[
                    name for name in catalogue.sources if field.name in catalogue.owners[name]
                ],
                regions=field.name in catalogue.owners.get(REGIONS, {}),
            )
            for field in catalogue.fields(catalogue.owners)
        ],
    )
