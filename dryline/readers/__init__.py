"""Read the files that agencies have. Names, units and calendars are settled here, once."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
