"""What people read in a browser or a feed reader: the map, the bulletins and the alerts."""

from fastapi import APIRouter

from service.pages import (
    alerts,
    annex,
    bulletins,
    landmarks,
    layers,
    map_page,
    now,
    outside,
    panel,
    run_out,
    so_far,
)

router = APIRouter()
for _routes in (
    map_page,
    layers,
    panel,
    run_out,
    landmarks,
    outside,
    now,
    so_far,
    annex,
    bulletins,
    alerts,
):
    router.include_router(_routes.router)
