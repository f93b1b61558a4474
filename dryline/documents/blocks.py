"""Text, tables and pictures. Bulletins, panels, reports and the terminal all show these."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from dryline.core.language import language, tr
from dryline.documents.colours import Scale, ink_on

if TYPE_CHECKING:
    import pandas as pd

_SHORT_TEXT = 28


@dataclass(frozen=True)
class Cell:
    text: str
    fill: str | None = None
    ink: str | None = None
    # A second line, in small print.
    detail: str = ""
    strong: bool = False
    missing: bool = False
    # The id of the region whose own bulletin the text may link to.
    region: str | None = None
    # The path, from the service's address, of a page that the text may link to.
    path: str | None = None


def no_data() -> Cell:
    return Cell(tr("n/a"), missing=True)


def filled(text: str, colour: str) -> Cell:
    return Cell(text, colour, ink_on(colour))


@dataclass(frozen=True)
class TextTable:
    title: str
    head: list[Cell]
    rows: list[list[Cell]]
    # A letter per column: "n" a number, "r" a range or other long number, "t" short text, and
    # "w" text that takes the width left over.
    columns: str
    # Headings over runs of columns: text and span.
    groups: list[tuple[str, int]] = field(default_factory=list)
    note: str = ""
    legend: list[Cell] = field(default_factory=list)
    forecast: bool = False
    kind: Literal["table"] = "table"


def table(
    title: str,
    head: Sequence[Cell | str],
    rows: Iterable[Sequence[Cell | str]],
    columns: str,
    *,
    groups: Sequence[tuple[str, int]] = (),
    note: str = "",
    legend: Sequence[Cell] = (),
    forecast: bool = False,
) -> TextTable:
    """A table of cells, where a plain text stands for a plain cell. See `TextTable`."""
    body = [_cells(row) for row in rows]
    return TextTable(title, _cells(head), body, columns, list(groups), note, list(legend), forecast)


def _cells(row: Sequence[Cell | str]) -> list[Cell]:
    return [Cell(cell) if isinstance(cell, str) else cell for cell in row]


def frame_table(frame: "pd.DataFrame", title: str = "", *, digits: int = 2) -> TextTable:
    """A frame's columns, without its index. Fractions are rounded to so many `digits`."""
    kinds, columns = "", []
    for _, values in frame.items():
        texts = [
            "–" if is_missing else _written(value, digits)
            for value, is_missing in zip(values, values.isna(), strict=True)
        ]
        columns.append(texts)
        if values.dtype.kind in "biuf":
            kinds += "n"
        elif max(map(len, texts), default=0) > _SHORT_TEXT:
            kinds += "w"
        else:
            kinds += "t"
    return table(title, list(map(str, frame.columns)), zip(*columns, strict=True), kinds)


def _written(value: object, digits: int) -> str:
    return f"{value:,.{digits}f}" if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class Picture:
    # A raster, such as a plot's PNG, is wrapped by `svg.of_png`.
    svg: str
    # What it shows, for a reader who cannot see it.
    alt: str
    title: str = ""
    note: str = ""
    legend: list[Cell] = field(default_factory=list)


@dataclass(frozen=True)
class Pictures:
    """Side by side, where there is room."""

    items: list[Picture]
    # A chart takes the whole width; a map takes half.
    wide: bool = False
    kind: Literal["pictures"] = "pictures"


def in_pairs(pictures: Sequence[Picture]) -> list[Pictures]:
    return [Pictures(list(pictures[at : at + 2])) for at in range(0, len(pictures), 2)]


@dataclass(frozen=True)
class Text:
    text: str
    kind: Literal["text", "heading", "note", "warning"] = "text"


@dataclass(frozen=True)
class Facts:
    items: list[tuple[str, str]]
    kind: Literal["facts"] = "facts"


@dataclass(frozen=True)
class Span:
    text: str
    strong: bool = False
    emphasis: bool = False
    link: str | None = None


@dataclass(frozen=True)
class Paragraph:
    spans: list[Span]
    is_heading: bool = False
    # Of an item in a list: its bullet or number, and how many lists it is in.
    marker: str = ""
    depth: int = 0


@dataclass(frozen=True)
class Prose:
    """What a person wrote."""

    title: str
    paragraphs: list[Paragraph]
    byline: str
    language: str
    kind: Literal["prose"] = "prose"


@dataclass(frozen=True)
class Chip:
    """A state in a few words, in its colour."""

    cell: Cell
    kind: Literal["chip"] = "chip"


@dataclass(frozen=True)
class Bullets:
    items: list[str]
    kind: Literal["bullets"] = "bullets"


@dataclass(frozen=True)
class Group:
    title: str
    blocks: list["Block"]
    # Its class on a page.
    name: str = ""
    # A page shows only its title, until the reader opens it.
    folded: bool = False
    kind: Literal["group"] = "group"


@dataclass(frozen=True)
class Slider:
    """A whole number that the reader of a panel moves, and the blocks that follow it."""

    title: str
    # The route that gives the blocks as HTML, and the parameter that takes the number.
    path: str
    query: dict[str, str]
    name: str
    # Of each position, from 0 on.
    labels: list[str]
    # As they are at 0.
    blocks: list["Block"]
    kind: Literal["slider"] = "slider"


Block = TextTable | Pictures | Text | Facts | Prose | Chip | Bullets | Group | Slider


@dataclass(frozen=True)
class Section:
    id: str
    title: str
    blocks: list[Block]


@dataclass(frozen=True)
class Document:
    title: str
    place: str
    month: str
    edition: str
    agency: str
    contact: str
    logo: str | None
    simulated: str
    cautions: list[str]
    headline: str
    shares: Picture | None
    answers: list[tuple[str, str]]
    sections: list[Section]
    # Who approved it, or the mark of a draft.
    approval: str = ""
    draft: str = ""
    # Its tag, such as "pt-BR".
    language: str = field(default_factory=lambda: language().tag)


def legend_of(scale: Scale) -> list[Cell]:
    classes = map(filled, scale.labels, scale.colours)
    return [*classes, Cell(tr("No data"), missing=True)]
