"""When a reservoir's water runs out, for a saving of the caller's choice."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np
from fastapi import APIRouter, Query, Response
from pydantic import Field
from sqlalchemy import Connection

from db.queries.places import SITES, Place
from db.queries.values import owner_of, read_values
from dryline.core.periods import add_months, month_range
from dryline.run_out.answer import RunOut
from dryline.writers.spelling import significant
from service.api.dependencies import MonitorConfig, Reading, as_issued, find_issue, find_place
from service.api.parameters import OneMonth
from service.api.problems import NotFound
from service.api.replies import as_json
from service.api.routes.sites import SiteId
from service.api.schemas import PlaceInfo, Reply

if TYPE_CHECKING:
    from dryline.monitor.reservoirs import Balance

router = APIRouter(prefix="/v1", tags=["Sites"])


class RunOutQuery(OneMonth):
    saving: float = Field(0, ge=0, le=100, description="The cut in demand, in percent.")


class RunOutReply(RunOut, Reply):
    place: PlaceInfo
    revision: int


class Found(NamedTuple):
    place: Place
    revision: int
    answer: RunOut
    # The storage above the floor in the last twelve months.
    usable: np.ndarray


@router.get("/sites/{id:path}/run-out", response_model=RunOutReply)
def run_out(
    connection: Reading, config: MonitorConfig, id: SiteId, query: Annotated[RunOutQuery, Query()]
) -> Response:
    """When a reservoir's water ends with a cut in demand, by an edition's frozen model."""
    found = find_answer(connection, config.folder, id, query)
    about = {"place": PlaceInfo.of(found.place), "revision": found.revision}
    return as_json(RunOutReply(**dict(found.answer), **about, simulated=config.simulated))


def find_answer(connection: Connection, folder: Path, site: str, query: RunOutQuery) -> Found:
    from dryline.monitor.reservoirs import RESULTS  # it loads xarray, which few routes need

    issue = find_issue(connection, query.month, query.revision)
    place = find_place(connection, SITES, site, issue.run)
    catalogue = as_issued(connection, issue)
    balances = _balances(folder, catalogue.run.calibration, owner_of(place))
    balance = balances.get(place.id.removeprefix(f"{place.source}:"))
    if balance is None:
        raise NotFound(f"{place.id} has no water balance: it needs a capacity and a demand.")
    months = month_range(add_months(issue.month, -11), issue.month)
    fields = catalogue.fields([owner_of(place)], RESULTS)
    history = significant(read_values(connection, catalogue, [place], months, fields).values[:, 0])
    answer = balance.outlook(issue.month, history, query.saving).answer(0)
    if answer is None:
        raise NotFound(f"{place.id} has no storage for {issue.month:%Y-%m}, or too few years.")
    return Found(place, issue.revision, answer, history[:, 0])


@lru_cache(maxsize=8)
def _balances(folder: Path, calibration: str, source: str) -> "dict[str, Balance]":
    from dryline.monitor.calibration import get_calibration
    from dryline.monitor.reservoirs import stored_balances

    return stored_balances(get_calibration(folder, calibration), source)
