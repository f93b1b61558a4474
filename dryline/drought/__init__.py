"""Drought indices, outlooks and events from monthly data: xarray or pandas in, xarray out."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
