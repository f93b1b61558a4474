"""The desk's web application: what wraps its routes, and running it."""

import ipaddress
import sys
from collections.abc import Awaitable, Callable
from datetime import datetime

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from dryline.errors import DrylineError
from dryline.monitor.config.monitor import Config
from flows.review.regional import RegionalPages
from service.api.keys import REVIEWER_FILE, read_keys
from service.api.server import address_of, listen, run
from service.desk import documents, routes
from service.desk.forms import Turned
from service.desk.pages import refusal_page
from service.desk.sessions import Sessions

_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "SAMEORIGIN",
}


def create_desk(config: Config, now: datetime | None = None) -> FastAPI:
    """The desk of one monitor. Each request reads the config anew. `now` stops its clock."""
    app = FastAPI(openapi_url=None)
    app.state.config, app.state.now = config, now
    app.state.sessions = Sessions(config.folder)
    app.state.regional = RegionalPages()
    app.include_router(routes.router)
    app.include_router(documents.router)
    app.mount("/static", StaticFiles(packages=[("service.desk", "static")]))
    app.mount("/site", StaticFiles(packages=[("service.pages", "static")]))
    for refusal in (Turned, DrylineError, HTTPException, RequestValidationError):
        app.add_exception_handler(refusal, refusal_page)

    @app.middleware("http")
    async def guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        response = await answer(request)
        response.headers.update(_HEADERS)
        return response

    return app


def serve_desk(config: Config, host: str = "127.0.0.1", port: int = 8001) -> None:
    """Serve the desk until the process is stopped. Port 0 takes any free port."""
    with listen(host, port) as listener:
        print(f"{config.name}: the review desk is at {address_of(host, listener)}/", flush=True)
        if not config.review.required:
            print("Sign-off is off, so updates make no new drafts.", file=sys.stderr)
        if not read_keys(config.folder, REVIEWER_FILE):
            print("Nobody can sign in yet. Run `dryline reviewer add NAME`.", file=sys.stderr)
        if not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
            print("Keys travel in the clear unless an HTTPS proxy is in front.", file=sys.stderr)
        run(create_desk(config), listener)
