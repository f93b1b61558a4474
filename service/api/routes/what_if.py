"""The chance of agricultural drought at a site, for an SPI and STI of the caller's choice."""

import math
from functools import partial
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Annotated, NamedTuple

from fastapi import APIRouter, Query, Request
from pydantic import Field

from db.places import site_id
from db.queries.places import SITES, Place
from service.api.cache import Memory
from service.api.dependencies import MonitorConfig, Published, Reading, find_issue, find_place
from service.api.parameters import Parameters
from service.api.problems import BadRequest, NotFound
from service.api.routes.sites import SiteId
from service.api.schemas import PlaceInfo, Reply

if TYPE_CHECKING:
    from dryline.drought.agricultural import MetaGaussian

router = APIRouter(prefix="/v1", tags=["Sites"])


class WhatIfQuery(Parameters):
    spi: float = Field(ge=-8, le=8, description="The 3-month SPI.", examples=[-1.5])
    sti: float | None = Field(
        None, ge=-8, le=8, description="The STI. Needed if the site's model uses it.", examples=[1]
    )
    calendar_month: int | None = Field(
        None, ge=1, le=12, description="1 is January. Default: that of the newest bulletin."
    )


class WhatIf(Reply):
    place: PlaceInfo
    calibration: str
    calendar_month: int
    spi: float
    sti: float | None = Field(description="Null where the site's model has no temperature.")
    p_agricultural_drought: float = Field(description="P(SSI < -0.5).", examples=[0.81])
    base_rate: float = Field(description="The same chance, knowing nothing.", examples=[0.309])
    skill: float | None = Field(description="Leave-one-year-out Brier skill.", examples=[0.42])


class _Block(NamedTuple):
    model: "MetaGaussian | None"
    sites: list[str]


class SoilModels:
    """The agricultural-drought part of a calibration. The rest would load the compiled kernels."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._memory = Memory(64)
        self._netcdf = Lock()  # the NetCDF library is not safe in threads

    def find(self, calibration: str, site: Place) -> "tuple[MetaGaussian, int] | None":
        """The model that holds the site, and the site's position in it."""
        digests = self._memory.get(calibration, partial(self._digests, calibration))
        if site.id not in digests:
            return None
        digest = digests[site.id]
        block = self._memory.get(digest, partial(self._block, calibration, digest))
        own_id = site.id.removeprefix(f"{site.source}:")
        return (block.model, block.sites.index(own_id)) if block.model else None

    def _digests(self, calibration: str) -> dict[str, str]:
        # xarray and SciPy take a second to load, and only this route needs them.
        from dryline.monitor.calibration import get_calibration

        return {
            site_id(source, site): block.models["drought"]
            for source, entry in get_calibration(self._folder, calibration).manifest.sources.items()
            for block in entry.blocks
            if "drought" in block.models
            for site in block.sites
        }

    def _block(self, calibration: str, digest: str) -> _Block:
        from dryline.core.frozen import load_part
        from dryline.drought.agricultural import MetaGaussian
        from dryline.monitor.calibration import get_calibration
        from dryline.stats.layout import SiteLayout

        folder = get_calibration(self._folder, calibration).model_folder(digest)
        with self._netcdf:
            model: MetaGaussian | None = load_part(folder, "agricultural", digest=digest)
            layout: SiteLayout = load_part(folder, "spi", "sites", digest=digest)
        return _Block(model, layout.axes["site"].tolist())


@router.get("/sites/{id:path}/what-if")
def what_if(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    run: Published,
    id: SiteId,
    query: Annotated[WhatIfQuery, Query()],
) -> WhatIf:
    """P(agricultural drought | SPI, STI) by the site's frozen model."""
    site = find_place(connection, SITES, id)
    found = request.app.state.soil_models.find(run.calibration, site)
    if found is None:
        raise NotFound(f"{site.id} has no model of agricultural drought: it needs soil moisture.")
    from dryline.drought.agricultural import BASE_RATE

    model, position = found
    uses_heat = bool(model.uses[1, position])
    if uses_heat and query.sti is None:
        raise BadRequest("sti: this site's model needs it. 0 is the usual temperature.")
    month = query.calendar_month or find_issue(connection).month.month
    probability = model.what_if(position, month, query.spi, query.sti or 0)
    if math.isnan(probability):
        raise NotFound(f"{site.id} has too little soil moisture on record for month {month}.")
    skill = float(model.skill[position])
    return WhatIf(
        simulated=config.simulated,
        place=PlaceInfo.of(site),
        calibration=run.calibration,
        calendar_month=month,
        spi=query.spi,
        sti=query.sti if uses_heat else None,
        p_agricultural_drought=round(probability, 6),
        base_rate=round(BASE_RATE, 6),
        skill=round(skill, 6) if math.isfinite(skill) else None,
    )
