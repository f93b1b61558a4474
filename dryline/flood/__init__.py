"""Compound floods: how rare it is that high sea level and heavy rain come together."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
