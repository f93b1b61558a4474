"""Self-contained HTML reports with plots. Each model's package has the function that makes one."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
