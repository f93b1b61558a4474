"""Fetching: from the Copernicus data stores, web addresses and folders into an archive."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
