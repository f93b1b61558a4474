"""Planning: how drought and compound risk have changed, and how climate models say they will."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
