"""One of the bulletin's charts as a matplotlib figure, for notebooks and `savefig`."""

import io
from importlib.resources import files

import typst
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from PIL import Image

from dryline.documents.blocks import Picture
from dryline.reports.page import new_figure, plain

_PAGE = b"""
#set page(width: 7in, height: auto, margin: 0pt)
#image(bytes(sys.inputs.drawing), format: "svg", width: 100%)
"""


def as_figure(picture: Picture) -> Figure:
    fonts = typst.Fonts(font_paths=[str(files("dryline.documents") / "fonts")])
    inputs = {"drawing": picture.svg}
    png = typst.compile(_PAGE, format="png", ppi=300, font_paths=fonts, sys_inputs=inputs)
    figure = new_figure(8, 4.2)
    axes = figure.subplots()
    axes.imshow(Image.open(io.BytesIO(png)))
    axes.set_title(plain(picture.title), loc="left")
    axes.set_axis_off()
    keys = [Patch(color=cell.fill, label=plain(cell.text)) for cell in picture.legend]
    figure.legend(handles=keys, loc="outside right center", frameon=False)
    return figure
