from .cds.client import fetch as fetch
from .cds.request import Request as Request
from .cds.request import cmip6_request as cmip6_request
from .cds.request import cordex_request as cordex_request
from .cds.request import seasonal_request as seasonal_request
