"""Long dry and hot spells as a product of the monitor."""

from dryline.monitor.products.spells import sentences

__all__ = ["sentences"]
