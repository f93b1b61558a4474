"""Screening: finding input that must not reach an index, while true extremes pass."""

from dryline.screening.checks import screen
from dryline.screening.suspicion import Suspicion

__all__ = ["Suspicion", "screen"]
