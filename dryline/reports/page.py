"""One look for every report: sections of text, tables and plots in a single HTML file."""

import html
import io
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader
from markupsafe import Markup
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import dryline
from dryline.documents import svg
from dryline.documents.blocks import (
    Block,
    Picture,
    Pictures,
    Text,
    frame_table,
)
from dryline.documents.html import blocks_css, blocks_html
from dryline.writers.whole import whole_or_not_at_all

BLUE, PALE_BLUE, RED = "#14507a", "#bcd7ea", "#b3261e"


@dataclass
class Report:
    """A page of text, tables and plots in one HTML file. A notebook shows it in place.

    Add parts in reading order, then `write` it. All text is escaped.

    Parameters
    ----------
    title, subtitle
        The page's first two lines.
    """

    title: str
    subtitle: str = ""
    blocks: list[Block] = field(default_factory=list, repr=False)

    def add(self, *blocks: Block) -> None:
        self.blocks.extend(blocks)

    def heading(self, text: str) -> None:
        """Start a section."""
        self.add(Text(text, "heading"))

    def text(self, text: str) -> None:
        """Add a paragraph."""
        self.add(Text(text))

    def warning(self, text: str) -> None:
        """Add a paragraph that stands out."""
        self.add(Text(text, "warning"))

    def table(self, frame: pd.DataFrame, caption: str = "", *, digits: int = 2) -> None:
        """Add a frame's columns, without its index, and round its numbers to so many `digits`."""
        self.add(replace(frame_table(frame, digits=digits), note=caption))

    def plot(self, figure: Figure, caption: str) -> None:
        """Add a matplotlib figure with its caption."""
        picture = Picture(svg.of_png(_as_png(figure)), alt=caption, note=caption)
        self.add(Pictures([picture], wide=True))

    def html(self) -> str:
        """The whole page, with its pictures inside it."""
        sections: list[tuple[str, list[Block]]] = [("", [])]
        for block in self.blocks:
            if isinstance(block, Text) and block.kind == "heading":
                sections.append((block.text, []))
            else:
                sections[-1][1].append(block)
        templates = Environment(loader=PackageLoader("dryline.reports"), autoescape=True)
        return templates.get_template("report.html").render(
            report=self,
            sections=sections,
            draw=blocks_html,
            style=Markup(blocks_css()),
            version=dryline.__version__,
        )

    def _repr_html_(self) -> str:
        """A notebook shows the page in a frame, which keeps its style to itself."""
        page, title = html.escape(self.html()), html.escape(self.title)
        return f'<iframe title="{title}" srcdoc="{page}" width="100%" height="700"></iframe>'

    def write(self, path: str | Path) -> Path:
        """Save the page, over any file of that name, and give its path."""
        path = Path(path)
        page = self.html()
        with whole_or_not_at_all(path) as draft:
            draft.write_text(page, encoding="utf-8")
        return path


def _as_png(figure: Figure) -> bytes:
    """`savefig` would go through the whole drawing twice."""
    image, canvas, dpi = io.BytesIO(), figure.canvas, figure.dpi
    try:
        figure.set_dpi(130)
        FigureCanvasAgg(figure).print_png(image, metadata={"Software": None})
    finally:
        figure.set_canvas(canvas)
        figure.set_dpi(dpi)
    return image.getvalue()


def titled(subject: str, name: str) -> str:
    return f"{subject}: {name}" if name else subject


def new_figure(width: float = 8, height: float = 4) -> Figure:
    """A figure, in inches, that needs no display and no pyplot state."""
    return Figure(figsize=(width, height), layout="constrained")


def plain(text: str) -> str:
    """Keep matplotlib from reading users' text as a formula."""
    return text.replace("$", r"\$")
