"""Water levels at a gauge that both the sea and rivers raise."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
