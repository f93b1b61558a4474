"""Rivers, reservoirs and wells as a product of the monitor."""

from dryline.supply import sentences

__all__ = ["sentences"]
