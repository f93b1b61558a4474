"""What the service's own pages share: templates, the agency's marks and a strict policy."""

from collections.abc import Callable, Coroutine
from functools import cache
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from fastapi.routing import APIRoute
from jinja2 import Environment, PackageLoader, StrictUndefined

from dryline.core.language import TEMPLATE_WORDS
from dryline.core.wording import SIMULATED
from dryline.errors import DrylineError
from dryline.monitor.bulletin.html import data_address
from dryline.monitor.bulletin.pictures.logo import read_logo
from dryline.monitor.config.monitor import Config
from service.api.dependencies import monitor_of
from service.api.problems import Problem, Refusal, answer


@cache
def _templates() -> Environment:
    loader = PackageLoader("service.pages")
    templates = Environment(
        loader=loader, autoescape=True, trim_blocks=True, undefined=StrictUndefined
    )
    templates.globals.update(TEMPLATE_WORDS)
    templates.policies["json.dumps_kwargs"] = {"sort_keys": False}  # the order carries meaning
    return templates


def page(request: Request, template: str, *, status: int = 200, **values: Any) -> HTMLResponse:
    config = monitor_of(request).config
    logo = read_logo(config.agency.logo)
    text = (
        _templates()
        .get_template(template)
        .render(
            monitor=config.name,
            agency=config.agency,
            logo=logo and data_address(logo),
            simulated=SIMULATED if config.simulated else "",
            # Links are relative, so the service also works under a proxy's prefix.
            root="../" * (request.url.path.count("/") - 1) or "./",
            **values,
        )
    )
    return HTMLResponse(text, status, {"Content-Security-Policy": _policy(config)})


def _policy(config: Config) -> str:
    tiles = config.agency.base_map.origin if config.agency.base_map else ""
    rules = {
        "default-src": "'none'",
        "script-src": "'self'",
        "worker-src": "'self'",
        "style-src": "'self'",
        "img-src": f"'self' data: blob: {tiles}",
        "connect-src": f"'self' {tiles}",
        "base-uri": "'none'",
        "form-action": "'none'",
    }
    return "; ".join(f"{name} {allowed}".strip() for name, allowed in rules.items())


class PageRoute(APIRoute):
    """A browser gets its errors as a page; programs get the API's problem."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def explain(request: Request) -> Response:
            try:
                return await handle(request)
            except (Refusal, RequestValidationError, DrylineError) as error:
                if "text/html" not in request.headers.get("accept", ""):
                    raise
                problem = Problem.model_validate_json(bytes(answer(request, error).body))
                detail = problem.detail.replace("/v1/bulletins", "The archive")
                return page(
                    request,
                    "problem.html",
                    status=problem.status,
                    title=problem.title,
                    detail=detail,
                )

        return explain
