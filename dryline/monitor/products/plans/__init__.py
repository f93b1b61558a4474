"""Drought plans as a product of the monitor."""

from dryline.monitor.products.plans import sentences

__all__ = ["sentences"]
