"""Daily soil moisture as a product of the monitor."""

from dryline.soil import sentences

__all__ = ["sentences"]
