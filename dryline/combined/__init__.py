"""The combined drought status, and how well any index agrees with an agency's own record."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
