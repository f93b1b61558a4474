"""A browser gets its errors as a page; programs get the API's problem."""

from fastapi import Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dryline.core.language import language, tr
from dryline.core.language.catalogues import ENGLISH
from dryline.monitor.config.agency import AgencyConfig
from service.api.problems import PROBLEM_JSON, Problem
from service.pages.layout import page

_FOR_PROGRAMS = ("/v1", "/ogc", "/ready")
_KEPT_HEADERS = ("www-authenticate", "retry-after", "allow")


class ErrorPages:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or "text/html" not in Headers(scope=scope).get("accept", ""):
            return await self.app(scope, receive, send)
        held: Headers | None = None

        async def replace(message: Message) -> None:
            nonlocal held
            if message["type"] == "http.response.start" and _is_for_a_page(scope, message):
                held = Headers(raw=message["headers"])
            elif held is None:
                await send(message)
            else:
                problem = Problem.model_validate_json(message["body"])
                reply = await run_in_threadpool(_explain, Request(scope), problem)
                reply.headers.update({name: held[name] for name in _KEPT_HEADERS if name in held})
                reply.headers.update({"Vary": "Accept", "Cache-Control": "no-cache"})
                await reply(scope, receive, send)

        return await self.app(scope, receive, replace)


def _is_for_a_page(scope: Scope, start: Message) -> bool:
    headers = Headers(raw=start["headers"])
    if headers.get("content-type") != PROBLEM_JSON or "content-encoding" in headers:
        return False
    if not scope["path"].startswith(_FOR_PROGRAMS):
        return True
    # Some HTTP libraries ask for HTML too, but only a browser asks for it and not for JSON.
    accept = Headers(scope=scope)["accept"]
    return start["status"] in (401, 404) and "json" not in accept and "*; q=" not in accept


def _explain(request: Request, problem: Problem) -> Response:
    if problem.status == 401:
        detail = tr("Reload this page, and give your key as the password. Any user name will do.")
        # Without a key, nothing of the monitor is shown.
        unnamed = {"monitor": "Dryline", "agency": AgencyConfig(), "logo": None, "simulated": ""}
        title = tr("This monitor needs a key")
        return page(request, "problem.html", status=401, title=title, detail=detail, **unnamed)
    title, detail = tr("This page cannot be shown"), tr("Check the address, or use the menu above.")
    if problem.code == "nothing_published":
        detail = tr("Nothing is published yet.")
    elif problem.status == 404:
        title = tr("Page not found")
    elif problem.code in ("busy", "too_many"):
        detail = problem.detail
    elif problem.status >= 500:
        detail = tr("The service has a fault. Try again in a minute.")
    if language().tag == ENGLISH and "no such route" not in problem.detail:
        detail = problem.detail.replace("/v1/bulletins", "The archive")
    return page(request, "problem.html", status=problem.status, title=title, detail=detail)
