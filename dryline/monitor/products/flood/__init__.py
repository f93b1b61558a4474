"""Compound floods as a product of the monitor."""

from dryline.monitor.products.flood import sentences, warning_sentences

__all__ = ["sentences", "warning_sentences"]
