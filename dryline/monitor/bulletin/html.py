"""A bulletin as one HTML file that needs no other file and runs no script."""

import base64
import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from dryline.core.language import TEMPLATE_WORDS
from dryline.documents.blocks import Cell, Document, Paragraph, Pictures, TextTable
from dryline.monitor.bulletin.pictures.scales import ink_on


@dataclass(frozen=True)
class Links:
    """Where a page can lead, if it has a service behind it."""

    menu: list[tuple[str, str]]
    region: Callable[[str], str]
    # A warning that a newer revision exists, and its address.
    replaced: tuple[str, str] | None = None


def data_address(svg: str) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("dryline.monitor.bulletin"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=StrictUndefined,
    )
    templates.globals.update(TEMPLATE_WORDS)
    templates.filters["data_address"] = data_address
    return templates


def prose_html(paragraphs: Sequence[Paragraph]) -> Markup:
    """A comment as it stands in a bulletin's page."""
    return Markup(_templates().get_template("prose.html").render(paragraphs=paragraphs))


def to_html(document: Document, *, links: Links | None = None) -> str:
    # Colours become classes, so that the page's policy can forbid every style but this one.
    style = files("dryline.monitor.bulletin").joinpath("templates/bulletin.css").read_text("utf-8")
    for fill in sorted({cell.fill for cell in _cells(document) if cell.fill}):
        style += f".c{fill[1:]}{{background:{fill};color:{ink_on(fill)}}}\n"
    digest = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'sha256-{digest}'; base-uri 'none'"
    template = _templates().get_template("bulletin.html")
    return template.render(page=document, links=links, style=Markup(style), policy=policy)


def _cells(document: Document) -> Iterator[Cell]:
    yield from document.shares.legend if document.shares else ()
    for block in (block for section in document.sections for block in section.blocks):
        if isinstance(block, TextTable):
            yield from (cell for row in (block.head, block.legend, *block.rows) for cell in row)
        elif isinstance(block, Pictures):
            yield from (cell for picture in block.items for cell in picture.legend)
