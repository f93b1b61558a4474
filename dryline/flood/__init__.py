"""Compound floods: how rare it is that high sea level and heavy rain come together."""

from dryline.flood.model import FloodModel, fit_flood

__all__ = ["FloodModel", "fit_flood"]
