"""One look for every report: sections of text, tables and plots in a single HTML file."""

import base64
import html
import io
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader
from matplotlib.figure import Figure

import dryline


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
    parts: list[dict[str, object]] = field(default_factory=list, repr=False)

    def heading(self, text: str) -> None:
        """Start a section."""
        self.parts.append({"kind": "heading", "text": text})

    def text(self, text: str) -> None:
        """Add a paragraph."""
        self.parts.append({"kind": "text", "text": text})

    def warning(self, text: str) -> None:
        """Add a paragraph that stands out."""
        self.parts.append({"kind": "warning", "text": text})

    def table(self, frame: pd.DataFrame, caption: str = "", *, digits: int = 2) -> None:
        """Add a frame's columns, without its index, and round its numbers to so many `digits`."""
        rows = [[_cell(value, digits) for value in row] for row in frame.itertuples(index=False)]
        numeric = [pd.api.types.is_numeric_dtype(dtype) for dtype in frame.dtypes]
        table = {"columns": list(frame.columns), "rows": rows, "numeric": numeric}
        self.parts.append({"kind": "table", "text": caption, **table})

    def plot(self, figure: Figure, caption: str) -> None:
        """Add a matplotlib figure with its caption."""
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
        encoded = base64.b64encode(image.getvalue()).decode()
        self.parts.append({"kind": "plot", "text": caption, "image": encoded})

    def html(self) -> str:
        """The whole page, with its pictures inside it."""
        templates = Environment(loader=PackageLoader("dryline.reports"), autoescape=True)
        return templates.get_template("report.html").render(
            report=self, version=dryline.__version__
        )

    def _repr_html_(self) -> str:
        """A notebook shows the page in a frame, which keeps its style to itself."""
        page, title = html.escape(self.html()), html.escape(self.title)
        return f'<iframe title="{title}" srcdoc="{page}" width="100%" height="700"></iframe>'

    def write(self, path: str | Path) -> Path:
        """Save the page, over any file of that name, and give its path."""
        path = Path(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(self.html(), encoding="utf-8")
        return path


def titled(subject: str, name: str) -> str:
    return f"{subject}: {name}" if name else subject


def new_figure(width: float = 8, height: float = 4) -> Figure:
    """A figure, in inches, that needs no display and no pyplot state."""
    return Figure(figsize=(width, height), layout="constrained")


def plain(text: str) -> str:
    """Keep matplotlib from reading users' text as a formula."""
    return text.replace("$", r"\$")


def _cell(value: object, digits: int) -> str:
    if pd.isna(value):
        return "–"
    return f"{value:,.{digits}f}" if pd.api.types.is_float(value) else str(value)
