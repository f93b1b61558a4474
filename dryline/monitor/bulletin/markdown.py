"""Analysts' Markdown as plain data. No markup survives, so no text can run or fetch anything."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

from markdown_it import MarkdownIt
from markdown_it.token import Token

from dryline.documents.blocks import Paragraph, Span

_LINK = re.compile(r"(https?://|mailto:)\S+", re.IGNORECASE)


@cache
def _parser() -> MarkdownIt:
    return MarkdownIt("commonmark", {"html": False})


def read_markdown(text: str) -> list[Paragraph]:
    """Paragraphs, headings, lists, bold, italics and web links. HTML and pictures become text.

    >>> [span.text for span in read_markdown("<b>Dry</b> and **hot**")[0].spans]
    ['<b>Dry</b> and ', 'hot']
    """
    paragraphs: list[Paragraph] = []
    # For each list that is open, the number of its next item, or None if it has bullets.
    lists: list[int | None] = []
    marker, is_heading = "", False
    for token in _parser().parse(text):
        if token.type.endswith("_list_open"):
            lists.append(int(token.attrs.get("start", 1)) if token.tag == "ol" else None)
        elif token.type.endswith("_list_close"):
            lists.pop()
            marker = ""
        elif token.type == "list_item_open":
            number = lists[-1]
            marker, lists[-1] = ("•", None) if number is None else (f"{number}.", number + 1)
        elif token.type.startswith("heading_"):
            is_heading = token.nesting > 0
        elif token.content:  # a run of text, or a block of code
            code = [Span(token.content.strip())]
            spans = list(_spans(token.children)) if token.children else code
            paragraphs.append(Paragraph(spans, is_heading, marker, min(len(lists), 3)))
            marker = ""
    return paragraphs


def plain_text(paragraphs: Sequence[Paragraph]) -> str:
    """For a mail's body. A link is followed by its address."""

    def spelled(span: Span) -> str:
        return span.text if span.link in (None, span.text) else f"{span.text} ({span.link})"

    lines = (f"{p.marker} {''.join(map(spelled, p.spans))}".strip() for p in paragraphs)
    return "\n\n".join(lines)


def _spans(tokens: Sequence[Token]) -> Iterator[Span]:
    strong = emphasis = 0
    link = None
    for token in tokens:
        if token.tag == "strong":
            strong += token.nesting
        elif token.tag == "em":
            emphasis += token.nesting
        elif token.tag == "a":
            address = str(token.attrs.get("href", ""))
            link = address if _LINK.fullmatch(address) else None
        elif text := " " if token.tag == "br" else token.content:
            yield Span(text, strong > 0, emphasis > 0, link)
