"""Drought indices, outlooks and events from monthly data: xarray or pandas in, xarray out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dryline.drought.events import find_droughts

if TYPE_CHECKING:
    from dryline.drought.model import DroughtModel, fit_drought
    from dryline.drought.spi import SpiModel, fit_spi
    from dryline.drought.standardised import RankModel, fit_ranks

__all__ = [
    "DroughtModel",
    "RankModel",
    "SpiModel",
    "find_droughts",
    "fit_drought",
    "fit_ranks",
    "fit_spi",
]


def __getattr__(name: str) -> Any:
    """Import the models on first use, so that `find_droughts` alone does not load numba."""
    if name in __all__:
        for module in ("spi", "standardised", "model"):
            if found := getattr(import_module(f"{__name__}.{module}"), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
