"""The web application: the API's routes, the pages, and what wraps them."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.middleware.cors import CORSMiddleware
from starlette.middleware.gzip import GZipMiddleware

import dryline
from dryline.monitor.config.monitor import Config
from service import pages
from service.api import monitoring
from service.api.bulletin_cache import FromShelf, Shelf
from service.api.cache import Memory
from service.api.dependencies import Monitor
from service.api.keys import KeyRing
from service.api.languages import Rewording, Speaking
from service.api.middleware import Gate, Revalidation
from service.api.ogc import collections, features, position
from service.api.openapi import DESCRIPTION, complete_openapi
from service.api.problems import answer_errors_with_problems
from service.api.routes import (
    alerts,
    bulletins,
    now,
    overview,
    regions,
    run_out,
    sites,
    so_far,
    stations,
    tiles,
    what_if,
)
from service.api.routes import entries as entries
from service.api.tiles.maker import TileMaker
from service.pages.errors import ErrorPages
from service.pages.press import Press


def create_app(config: Config, *, draws_apart: bool = False) -> FastAPI:
    """The service of one monitor. It starts whether or not anything is published.

    If it `draws_apart`, bulletins are drawn by a second process, and otherwise by a thread.
    """
    monitor = Monitor(config)
    press = Press(config, monitor.database, apart=draws_apart)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        yield
        press.close()
        monitor.database.close()

    app = FastAPIOffline(
        title="Dryline",
        version=dryline.__version__,
        description=DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        static_url="/docs/static",
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.monitor, app.state.press = monitor, press
    app.state.bulletins = Shelf(monitor)
    app.state.soil_models = what_if.SoilModels(config.folder)
    app.state.tiles = TileMaker()
    app.state.notes = Memory(16)

    routers = [
        bulletins.router,
        overview.router,
        now.router,
        so_far.router,
        alerts.router,
        regions.router,
        what_if.router,
        run_out.router,
        sites.router,
        stations.router,
        entries.entries_router(),
        tiles.router,
        collections.router,
        features.router,
        position.router,
        monitoring.router,
    ]
    for router in routers:
        app.include_router(router)
    app.include_router(pages.router)
    answer_errors_with_problems(app)
    complete_openapi(app, config.api)
    _add_middleware(app, config)
    return app


def _add_middleware(app: FastAPI, config: Config) -> None:
    """From the innermost outward."""
    app.add_middleware(FromShelf, shelf=app.state.bulletins, prefix=bulletins.router.prefix)
    app.add_middleware(Rewording, worded_already=f"{bulletins.router.prefix}/")
    # A cache may keep a reply, but must ask whether it still holds: any month can be revised.
    caching = "private, no-cache" if config.api.require_key else "no-cache"
    headers = {"Cache-Control": caching, "Vary": "Accept", "X-Content-Type-Options": "nosniff"}
    app.add_middleware(Revalidation, headers=headers)
    app.add_middleware(GZipMiddleware, compresslevel=5)
    app.add_middleware(Gate, keys=KeyRing(config.folder) if config.api.require_key else None)
    app.add_middleware(ErrorPages)
    app.add_middleware(Speaking, config=config)
    if config.api.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=config.api.cors_origins,
            allow_methods=["GET", "HEAD"],
            allow_headers=["Authorization", "X-API-Key", "If-None-Match"],
            expose_headers=["ETag", "Link", "X-Total-Count"],
        )
