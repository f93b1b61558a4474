"""A drought plan's stages: when each is entered and left, and how often that would have been."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
