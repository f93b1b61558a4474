"""The `[uncertainty]` section.

[uncertainty]
level = 0.9             # the share of true values that the intervals hold
windows = [3, 12]       # the SPI windows that get an interval, beside the JDI
"""

from typing import Annotated

from pydantic import Field

from dryline.core.options import Section
from dryline.drought.defaults import DEFAULT_INTERVAL_LEVEL, DEFAULT_INTERVAL_WINDOWS


class UncertaintyConfig(Section):
    level: float = Field(DEFAULT_INTERVAL_LEVEL, ge=0.5, le=0.99)
    windows: list[Annotated[int, Field(ge=1, le=12)]] = Field(list(DEFAULT_INTERVAL_WINDOWS))
