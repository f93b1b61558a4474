"""Screening: finding input that must not reach an index, while true extremes pass."""

from typing import TYPE_CHECKING

from dryline.core.lazy import lazy_exports

if TYPE_CHECKING:
    from dryline.screening.checks import screen
    from dryline.screening.suspicion import Suspicion

__all__ = ["Suspicion", "screen"]

__getattr__, __dir__ = lazy_exports(__name__)
