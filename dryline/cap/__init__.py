"""Alerts in the OASIS Common Alerting Protocol 1.2, and the Atom feed that lists them."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
