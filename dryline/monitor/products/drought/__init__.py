"""The drought indices as a product of the monitor."""

from dryline.drought import sentences

__all__ = ["sentences"]
