"""A document as PDF. It reaches Typst as JSON, so no text is ever read as markup."""

import json
import warnings
from dataclasses import asdict, replace
from datetime import datetime
from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

import typst

from dryline.core.wording import printable
from dryline.documents.blocks import Document
from dryline.errors import DrylineWarning


@cache
def _fonts() -> typst.Fonts:
    """Ours; then, for other scripts, the DejaVu Sans that matplotlib ships and the system's."""
    folders = [Path(str(files("dryline.documents") / "fonts"))]
    if (plotting := find_spec("matplotlib")) and plotting.origin:
        folders.append(Path(plotting.origin).parent / "mpl-data" / "fonts" / "ttf")
    return typst.Fonts(font_paths=folders)


def to_pdf(document: Document, *, issued: datetime) -> bytes:
    """The file is dated `issued`, so an edition gives the same bytes each time."""
    template = files("dryline.documents").joinpath("templates/document.typ").read_bytes()
    inputs = {"page": printable(json.dumps(asdict(document), ensure_ascii=False))}
    try:
        compiler = typst.Compiler(template, font_paths=_fonts(), sys_inputs=inputs)
        pdf = compiler.compile(timestamp=int(issued.timestamp()))
    except typst.TypstError as error:
        if document.logo is None:
            raise
        # The logo is the only drawing that is not our own.
        pdf = to_pdf(replace(document, logo=None), issued=issued)
        message = f"The logo is left out of the PDF ({error.message}). Save it as PNG."
        warnings.warn(message, DrylineWarning, stacklevel=2)
    assert isinstance(pdf, bytes)
    return pdf
