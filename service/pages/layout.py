"""What the service's own pages share: templates, the agency's marks and a strict policy."""

from functools import cache
from typing import Any
from urllib.parse import urlencode

from babel import Locale
from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from dryline.core.language import TEMPLATE_WORDS, language, tr
from dryline.core.wording import SIMULATED, capital
from dryline.documents.html import blocks_html
from dryline.documents.svg import data_address
from dryline.monitor.bulletin.pictures.logo import read_logo
from dryline.monitor.config.monitor import Config
from service.api.dependencies import monitor_of


@cache
def _templates() -> Environment:
    loader = PackageLoader("service.pages")
    templates = Environment(
        loader=loader, autoescape=True, trim_blocks=True, undefined=StrictUndefined
    )
    templates.globals.update(TEMPLATE_WORDS, draw=blocks_html)
    templates.policies["json.dumps_kwargs"] = {"sort_keys": False}  # the order carries meaning
    return templates


def page(request: Request, template: str, *, status: int = 200, **values: Any) -> HTMLResponse:
    config = monitor_of(request).config
    logo = read_logo(config.agency.logo)
    shared = {
        "monitor": config.name,
        "agency": config.agency,
        "logo": logo and data_address(logo),
        "simulated": tr(SIMULATED) if config.simulated else "",
        "languages": other_languages(request),
        # Links are relative, so the service also works under a proxy's prefix.
        "root": "../" * (request.scope["raw_path"].count(b"/") - 1) or "./",
    }
    text = _templates().get_template(template).render(shared | values)
    return HTMLResponse(text, status, {"Content-Security-Policy": _policy(config)})


def other_languages(request: Request) -> list[tuple[str, str]]:
    """The links from a page to itself: each language's name for itself, and the address."""
    links = []
    for tag in monitor_of(request).config.languages:
        if tag != language().tag:
            name = capital(Locale.parse(tag, sep="-").display_name or tag)
            links.append((name, "?" + urlencode({**request.query_params, "language": tag})))
    return links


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
