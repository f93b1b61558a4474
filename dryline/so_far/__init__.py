"""This month so far: where the drought is heading, from the days that have arrived."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
