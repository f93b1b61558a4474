"""A network of rain gauges with gaps: estimates for what is missing, and limits on their use."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
