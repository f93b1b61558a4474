"""River flow, reservoir storage and groundwater: how low they are, and where they are heading."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
