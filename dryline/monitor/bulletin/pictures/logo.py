"""The agency's logo as SVG, whatever it came as."""

import warnings
from pathlib import Path
from xml.etree import ElementTree

from PIL import Image

from dryline.documents import svg
from dryline.errors import DrylineWarning

_LARGEST = 960, 192


def read_logo(path: Path | None) -> str | None:
    """A bulletin is due whether or not its logo can be read, so trouble is only a warning."""
    if path is None:
        return None
    try:
        if path.suffix.lower() == ".svg":
            root = ElementTree.fromstring(path.read_bytes())
            if root.tag != "{http://www.w3.org/2000/svg}svg":
                raise ValueError("it is not an SVG drawing")
            return ElementTree.tostring(root, encoding="unicode")
        with Image.open(path) as file:
            image = file.convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        cause = getattr(error, "strerror", None) or error
        message = f"{path}: the logo is left out ({cause}). Check `logo` under [agency]."
        warnings.warn(message, DrylineWarning, stacklevel=2)
        return None
    image.thumbnail(_LARGEST)
    return svg.drawing(*image.size, svg.bitmap(image, width=image.width, height=image.height))
