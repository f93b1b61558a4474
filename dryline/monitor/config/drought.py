"""The `[drought]` section.

[drought]
sources = ["era5", "gauges"]        # regions are averaged over the first
jdi_fit = "seasonal"                # or "pooled": one correlation model for all months
jdi_model = "powered_exponential"   # or "exponential", "matern", "best" (by AIC), "empirical"
long_windows = [24]                 # SPI beyond 12 months
zero_below_mm = 0.1                 # a smaller total counts as no rain
borrow_soil_model = true            # a gauge takes its nearest cell's agricultural model
"""

from typing import Annotated

from pydantic import Field, field_validator

from dryline.core.options import Name, Section
from dryline.drought.defaults import (
    DEFAULT_JDI_FIT,
    DEFAULT_JDI_MODEL,
    DEFAULT_ZERO_BELOW_MM,
    JdiFit,
    JdiMethod,
)


class DroughtConfig(Section):
    sources: list[Name] = Field(min_length=1)
    jdi_fit: JdiFit = DEFAULT_JDI_FIT
    jdi_model: JdiMethod = DEFAULT_JDI_MODEL
    long_windows: list[Annotated[int, Field(gt=12, le=48)]] = Field([])
    zero_below_mm: float = Field(DEFAULT_ZERO_BELOW_MM, gt=0, le=10)
    borrow_soil_model: bool = True

    @field_validator("sources")
    @classmethod
    def _each_once(cls, sources: list[str]) -> list[str]:
        if len(set(sources)) < len(sources):
            raise ValueError("name each source once")
        return sources
