"""Fetching: from the Copernicus data stores, web addresses and folders into an archive."""

from typing import TYPE_CHECKING

from dryline.core.lazy import lazy_exports

if TYPE_CHECKING:
    from dryline.sources.archive import ArchivedFile, set_aside
    from dryline.sources.cds.client import fetch
    from dryline.sources.cds.request import Request, cmip6_request, cordex_request, seasonal_request
    from dryline.sources.collecting import Collected, attribution, collect
    from dryline.sources.copies import readable

__all__ = [
    "ArchivedFile",
    "Collected",
    "Request",
    "attribution",
    "cmip6_request",
    "collect",
    "cordex_request",
    "fetch",
    "readable",
    "seasonal_request",
    "set_aside",
]

__getattr__, __dir__ = lazy_exports(__name__)
