"""Daily soil moisture given recent rain, earlier rain and evaporative demand."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
