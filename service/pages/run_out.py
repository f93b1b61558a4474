"""What follows the saving that a reader moves in a reservoir's panel."""

from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import HTMLResponse
from pydantic import Field

from dryline.documents.html import blocks_html
from service.api.dependencies import MonitorConfig, Reading
from service.api.routes.run_out import RunOutQuery, find_answer

router = APIRouter(include_in_schema=False)


class SliderQuery(RunOutQuery):
    site: str = Field(pattern="^[^\0]+$")


@router.get("/map/run-out")
def run_out_blocks(
    connection: Reading, config: MonitorConfig, query: Annotated[SliderQuery, Query()]
) -> HTMLResponse:
    from dryline.run_out.summary import panel_blocks  # it loads xarray

    found = find_answer(connection, config.folder, query.site, query)
    blocks = panel_blocks(found.answer, found.place.name, found.usable)
    return HTMLResponse(blocks_html(blocks), headers={"Content-Security-Policy": "sandbox"})
