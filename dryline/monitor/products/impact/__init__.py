"""Water levels at impact gauges as a product of the monitor."""

from dryline.monitor.products.impact import sentences

__all__ = ["sentences"]
