"""Blocks as a part of any page, and a document as one HTML file that runs no script."""

import base64
import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from dryline.core.language import TEMPLATE_WORDS
from dryline.documents.blocks import Block, Document, Paragraph
from dryline.documents.colours import WHITE
from dryline.documents.svg import data_address


@dataclass(frozen=True)
class Links:
    """Where a page can lead, if it has a service behind it."""

    menu: list[tuple[str, str]]
    region: Callable[[str], str]
    # A warning that a newer revision exists, and its address.
    replaced: tuple[str, str] | None = None


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("dryline.documents"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=StrictUndefined,
    )
    templates.globals.update(TEMPLATE_WORDS, WHITE=WHITE)
    templates.filters["data_address"] = data_address
    return templates


def _style(name: str) -> str:
    return files("dryline.documents").joinpath("templates", name).read_text("utf-8")


def blocks_css() -> str:
    """The style of `blocks_html`. It is always the same, and touches nothing else on a page."""
    return _style("blocks.css")


def blocks_html(
    blocks: Iterable[Block], *, region: Callable[[str], str] | None = None, root: str | None = None
) -> Markup:
    """One element, with all text escaped and with no script or inline style.

    A cell links to its region if `region` gives the address for an id, and to its path if `root`
    is the way from the page to the service's address.
    """
    template = _templates().get_template("blocks.html")
    return Markup(template.render(blocks=blocks, region=region, root=root))


def prose_html(paragraphs: Sequence[Paragraph]) -> Markup:
    """A comment as it stands in a bulletin's page."""
    return Markup(_templates().get_template("prose.html").render(paragraphs=paragraphs))


def to_html(document: Document, *, links: Links | None = None) -> str:
    style = _style("document.css") + blocks_css()
    digest = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'sha256-{digest}'; base-uri 'none'"
    draw = partial(blocks_html, region=links.region, root="../") if links else blocks_html
    page = _templates().get_template("document.html")
    return page.render(page=document, links=links, draw=draw, style=Markup(style), policy=policy)
