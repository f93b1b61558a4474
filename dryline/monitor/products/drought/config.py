"""The `[drought]` section.

[drought]
sources = ["era5", "gauges"]        # regions are averaged over the first
jdi_fit = "seasonal"                # or "pooled": one correlation model for all months
jdi_model = "powered_exponential"   # or "exponential", "matern", "best" (by AIC), "empirical"
long_windows = [24]                 # SPI beyond 12 months
categories_from = "jdi"             # or the SPI that sets D0-D4, such as "spi_6"
zero_below_mm = 0.1                 # a smaller total counts as no rain
borrow_soil_model = true            # a gauge takes its nearest cell's agricultural model
"""

from typing import Annotated, Self

from pydantic import Field, model_validator

from dryline.drought.defaults import (
    DEFAULT_CATEGORIES_FROM,
    DEFAULT_JDI_FIT,
    DEFAULT_JDI_MODEL,
    DEFAULT_ZERO_BELOW_MM,
    JdiFit,
    JdiMethod,
    category_window,
)
from dryline.monitor.config.monthly import SourcedSection


class DroughtConfig(SourcedSection):
    leading = ("precipitation",)

    jdi_fit: JdiFit = DEFAULT_JDI_FIT
    jdi_model: JdiMethod = DEFAULT_JDI_MODEL
    long_windows: list[Annotated[int, Field(gt=12, le=48)]] = Field([])
    zero_below_mm: float = Field(DEFAULT_ZERO_BELOW_MM, gt=0, le=10)
    borrow_soil_model: bool = True
    categories_from: str = DEFAULT_CATEGORIES_FROM

    @model_validator(mode="after")
    def _names_an_index(self) -> Self:
        category_window(self.categories_from, self.long_windows)
        return self
