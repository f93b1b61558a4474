"""Blocks as plain text, into which no markup is read. Pictures are left out."""

import unicodedata
from collections.abc import Iterable

from rich.cells import cell_len

from dryline.documents.blocks import Block, Cell, Facts, Prose, Text, TextTable

_GAP = "  "
_NUMBERS = ("n", "r")


def to_text(blocks: Iterable[Block]) -> str:
    """An empty line parts the blocks. None comes between a text and more text or facts."""
    lines: list[str] = []
    follows_text = False
    for block in blocks:
        own = _lines(block)
        if not own:
            continue
        runs_on = follows_text and block.kind not in ("heading", "table", "prose")
        if lines and not runs_on:
            lines.append("")
        lines += own
        follows_text = isinstance(block, Text)
    return "\n".join(harmless(line).rstrip() for line in lines)


def harmless(line: str) -> str:
    """Names come from users' files, and must not steer the terminal.

    >>> harmless("Lee\\x1b[2J")
    'Lee?[2J'
    """
    return "".join(
        letter if letter.isprintable() or unicodedata.category(letter) == "Zs" else "?"
        for letter in line
    )


def _lines(block: Block) -> list[str]:
    match block:
        case Text():
            return [block.text]
        case Facts():
            return _facts(block)
        case TextTable():
            return _table(block)
        case Prose():
            return _prose(block)
    return []


def _facts(facts: Facts) -> list[str]:
    rows = []
    for label, text in facts.items:
        first, *more = text.split("\n")
        rows.append([label, first])
        rows += [["", line] for line in more]
    return _aligned(rows, "tw")


def _table(table: TextTable) -> list[str]:
    rows = [[_cell(cell) for cell in row] for row in (table.head, *table.rows) if row]
    if table.groups:
        groups = []
        for title, span in table.groups:
            groups += [title] + [""] * (span - 1)
        rows.insert(0, groups)
    lines = [table.title, *_aligned(rows, table.columns), table.note]
    return [line for line in lines if line]


def _cell(cell: Cell) -> str:
    return f"{cell.text} ({cell.detail})" if cell.detail else cell.text


def _aligned(rows: list[list[str]], kinds: str) -> list[str]:
    rows = [list(map(harmless, row)) for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = []
        for text, width, kind in zip(row, widths, kinds, strict=True):
            padding = " " * (width - cell_len(text))
            cells.append(padding + text if kind in _NUMBERS else text + padding)
        lines.append(_GAP.join(cells))
    return lines


def _prose(prose: Prose) -> list[str]:
    lines = [prose.title]
    for paragraph in prose.paragraphs:
        words = "".join(span.text for span in paragraph.spans)
        lines.append(_GAP * paragraph.depth + f"{paragraph.marker} {words}".lstrip())
    return [line for line in (*lines, prose.byline) if line]
