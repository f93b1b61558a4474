"""The `[api]` section: who may read the service, and how much at a time.

[api]
cors_origins = ["https://dashboard.example.org"]  # pages that may call it; "*" is any
require_key = true                                # see `dryline key`
max_page_size = 10000
"""

from typing import Annotated

from pydantic import Field

from dryline.core.options import Section

Origin = Annotated[str, Field(pattern=r"^(\*|https?://[^/\s]+)$")]


class ApiConfig(Section):
    cors_origins: list[Origin] = Field(default_factory=list)
    require_key: bool = False
    # Records in one reply. A larger `limit` is lowered to this.
    max_page_size: int = Field(10_000, ge=1)
    # The longest time span that one request may ask for.
    max_span_years: int = Field(200, ge=1)
    # The most points in a request's geometry.
    max_points: int = Field(25, ge=1)
    # Bulletins that may wait to be drawn. One client may have three quarters of them.
    max_waiting_bulletins: int = Field(8, ge=1)
