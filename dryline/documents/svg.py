"""Just enough SVG. Every text and attribute is escaped here."""

import base64
import io
from html import escape

from PIL import Image

from dryline.core.wording import printable
from dryline.documents.colours import INK, MISSING, MISSING_LINES, WHITE

FONTS = "Public Sans, Segoe UI, Roboto, Helvetica, Arial, sans-serif"
GREY, RULE = "#55626E", "#D5DBE0"
HATCH = "url(#hatch)"


def element(name: str, inside: str = "", /, **attributes: object) -> str:
    """`inside` is markup. Underscores in attributes' names become hyphens."""
    pairs = ""
    for key, value in attributes.items():
        written = f"{value:.1f}" if isinstance(value, float) else escape(str(value))
        pairs += f' {key.replace("_", "-")}="{written}"'
    return f"<{name}{pairs}>{inside}</{name}>"


def text(
    words: str, x: float, y: float, *, size: int, halo: bool = False, **attributes: object
) -> str:
    """Centred on `x` unless `text_anchor` says otherwise, and centred on `y`."""
    style = {"x": x, "y": y + 0.35 * size, "font_size": size, "text_anchor": "middle", "fill": INK}
    style |= attributes
    safe = escape(printable(words))
    glow = {"stroke": WHITE, "stroke_width": size / 4, "stroke_linejoin": "round", "fill": WHITE}
    return (element("text", safe, **style | glow) if halo else "") + element("text", safe, **style)


def text_width(words: str, size: int) -> float:
    """A little more than the usual fonts need."""
    return size * sum(1 if ord(letter) > 0x2E80 else 0.6 for letter in words)


def bitmap(image: Image.Image, **attributes: object) -> str:
    file = io.BytesIO()
    image.save(file, "PNG")
    return _png(file.getvalue(), **attributes)


def of_png(png: bytes) -> str:
    """A drawing that holds nothing but this picture."""
    width, height = Image.open(io.BytesIO(png)).size
    return drawing(width, height, _png(png, width=width, height=height))


def _png(png: bytes, **attributes: object) -> str:
    address = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return element("image", href=address, **attributes)


def data_address(svg: str) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"


def drawing(width: int, height: int, *parts: str) -> str:
    lines = element("rect", width=8, height=8, fill=MISSING) + element(
        "path", d="M-2 2l4-4M0 8l8-8M6 10l4-4", stroke=MISSING_LINES, stroke_width=1.2
    )
    hatch = element("pattern", lines, id="hatch", width=8, height=8, patternUnits="userSpaceOnUse")
    return element(
        "svg",
        element("defs", hatch) + "".join(parts),
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width} {height}",
        width=width,
        height=height,
        font_family=FONTS,
    )
