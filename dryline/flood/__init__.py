"""Compound floods: how rare it is that high sea level and heavy rain come together."""

from typing import TYPE_CHECKING

from dryline.core.lazy import lazy_exports

if TYPE_CHECKING:
    from dryline.flood.fit import fit_flood
    from dryline.flood.model import FloodModel
    from dryline.flood.report import flood_report

__all__ = ["FloodModel", "fit_flood", "flood_report"]

__getattr__, __dir__ = lazy_exports(__name__)
