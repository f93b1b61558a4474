"""Screening: finding input that must not reach an index, while true extremes pass."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
