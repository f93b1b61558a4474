"""What people read in a browser or a feed reader: the map, the bulletins and the alerts."""

from fastapi import APIRouter

from service.pages import alerts, annex, bulletins, colours, landmarks, map_page, now, water

router = APIRouter()
for _routes in (colours, map_page, landmarks, water, now, annex, bulletins, alerts):
    router.include_router(_routes.router)
