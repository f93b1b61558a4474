"""Water-balance indices: PET, snow, Palmer's soil, memory and normalisation."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
