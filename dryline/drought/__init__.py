"""Drought indices, outlooks and events from monthly data: xarray or pandas in, xarray out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dryline.drought.events import find_droughts

if TYPE_CHECKING:
    from dryline.drought.compound import CompoundModel
    from dryline.drought.model import DroughtModel, fit_drought
    from dryline.drought.outlooks.model import OutlookModel, fit_outlook
    from dryline.drought.spi import SpiModel, fit_spi
    from dryline.drought.standardised import RankModel, fit_ranks
    from dryline.drought.uncertainty import UncertaintyModel, fit_uncertainty

__all__ = [
    "CompoundModel",
    "DroughtModel",
    "OutlookModel",
    "RankModel",
    "SpiModel",
    "UncertaintyModel",
    "find_droughts",
    "fit_drought",
    "fit_outlook",
    "fit_ranks",
    "fit_spi",
    "fit_uncertainty",
]


def __getattr__(name: str) -> Any:
    """Import the models on first use, so that `find_droughts` alone does not load numba."""
    if name in __all__:
        for module in ("spi", "standardised", "model", "compound", "uncertainty", "outlook"):
            if found := getattr(import_module(f"{__name__}.{module}"), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
