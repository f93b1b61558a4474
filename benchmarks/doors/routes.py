"""The time of each route of the service and the desk: its first request, and then the usual."""

import re
import sys
import time
from statistics import median

import httpx

_POINT = "latitude=39&longitude=-20"
ROUTES = [
    "/health",
    "/ready",
    "/metrics",
    "/openapi.json",
    "/docs",
    "/v1",
    "/v1/bulletins",
    "/v1/bulletins/{month}",
    "/v1/bulletins/{month}?region={region}&language=pt",
    "/v1/bulletins/{month}/revisions",
    "/v1/bulletins/{month}/revisions/1",
    "/v1/layers",
    "/v1/now",
    "/v1/so-far",
    "/v1/so-far/regions",
    "/v1/so-far/regions/{region}",
    "/v1/so-far/sites",
    "/v1/so-far/sites/{cell}",
    "/v1/so-far/notices",
    "/v1/so-far/tiles/4/7/6.mvt",
    "/v1/alerts",
    "/v1/alerts?active=true",
    "/v1/alerts/{alert}",
    "/v1/alerts/{alert}/messages",
    "/v1/regions",
    "/v1/regions?format=geojson",
    "/v1/regions/{region}",
    "/v1/regions/{region}/history",
    "/v1/regions/{region}/events",
    "/v1/region-layers",
    "/v1/sites",
    "/v1/sites?format=csv",
    "/v1/sites/{cell}",
    "/v1/sites/{cell}/history",
    "/v1/sites/{cell}/events",
    "/v1/sites/{cell}/what-if?spi=-1.5&sti=1",
    "/v1/sites/{lake}/run-out?saving=10",
    f"/v1/point?{_POINT}",
    f"/v1/point/history?{_POINT}",
    "/v1/stations",
    "/v1/stations/delta-sluice",
    "/v1/stations/delta-sluice/flood/days",
    "/v1/stations/delta-sluice/flood/forecasts",
    "/v1/stations/delta-sluice/flood/events",
    "/v1/supply",
    "/v1/plans",
    "/v1/tiles.json",
    "/v1/tiles/4/7/6.mvt",
    "/ogc",
    "/ogc/api",
    "/ogc/conformance",
    "/ogc/collections",
    "/ogc/collections/regions",
    "/ogc/collections/regions/schema",
    "/ogc/collections/regions/items",
    "/ogc/collections/regions/items/{region}",
    "/ogc/collections/cells/position?coords=POINT(-20 39)",
    "/",
    "/static/blocks.css",
    "/map/layers",
    "/map/outside",
    "/map/landmarks?west=-23&south=37&east=-17&north=41",
    "/map/panel",
    "/map/panel?place=region:{region}",
    "/map/panel?place=site:{cell}",
    "/map/panel?place=site:{lake}",
    "/map/panel?place=station:delta-sluice",
    "/map/run-out?site={lake}&saving=10",
    "/now",
    "/so-far",
    "/so-far.pdf",
    "/bulletins",
    "/bulletins/{month}",
    "/bulletins/{month}?region={region}&language=pt",
    "/bulletins/{month}.pdf",
    "/bulletins/{month}.csv",
    "/bulletins/{month}/annex",
    "/alerts.atom",
    "/alerts.rss",
    "/alerts/{message}",
    "/alerts/{message}.xml",
]
DESK_PAGES = [
    "/",
    "/draft.html",
    "/draft.html?region={region}",
    "/draft.pdf",
    "/before.html?month={before}",
]
_REPEATS = 3

Times = dict[str, tuple[float, ...]]


def time_service(client: httpx.Client, **blanks: str) -> Times:
    [alert] = client.get("/v1/alerts?limit=1").json()["items"]
    cell = client.get(f"/v1/point?{_POINT}").json()["id"]
    blanks |= {"alert": alert["id"], "message": alert["message_id"], "cell": cell}
    return {f"`GET {path}`": _asked(client, path.format(**blanks)) for path in ROUTES}


def time_desk(client: httpx.Client, key: str, **blanks: str) -> Times:
    """Leaves the draft sent back. What approving it costs is in the table of commands."""
    times = {"`GET /sign-in`": _asked(client, "/sign-in")}
    times["`POST /sign-in`"] = (_once(client, "POST", "/sign-in", {"key": key}),)
    times |= {f"`GET {path}`": _asked(client, path.format(**blanks)) for path in DESK_PAGES}
    page = client.get("/").text
    form = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page))
    comment = {"region": "all", "language": "en", "text": "Please save water."}
    posts = {
        "/preview": comment,
        "/comment": comment,
        "/hold": {"why": "A test"},
        "/unhold": {},
        "/send-back": {"reason": "A test"},
        "/sign-out": {},
    }
    for path, fields in posts.items():
        times[f"`POST {path}`"] = (_once(client, "POST", path, form | fields),)
    return times


def _asked(client: httpx.Client, path: str) -> tuple[float, float]:
    first, *later = (_once(client, "GET", path) for _ in range(1 + _REPEATS))
    return first, median(later)


def _once(
    client: httpx.Client, method: str, path: str, form: dict[str, str] | None = None
) -> float:
    started = time.perf_counter()
    reply = client.request(method, path, data=form)
    seconds = time.perf_counter() - started
    if reply.is_error:
        sys.exit(f"{method} {path} gave {reply.status_code}: {reply.text[:2000]}")
    return seconds
