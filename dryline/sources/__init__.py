"""Fetching from the Copernicus data stores. A monitor also archives web addresses and folders."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
