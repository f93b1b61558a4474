"""Intervals and category probabilities as a product of the monitor.

[uncertainty]
level = 0.9             # the share of true values that the intervals hold
windows = [3, 12]       # the SPI windows that get an interval, beside the JDI
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from dryline import drought
from dryline.core.language import translatable
from dryline.core.options import Section
from dryline.drought.defaults import DEFAULT_INTERVAL_LEVEL, DEFAULT_INTERVAL_WINDOWS
from dryline.monitor.products.declaration import Product
from dryline.monitor.products.drought import CHANCES, SPI

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from dryline.drought.uncertainty import UncertaintyModel
    from dryline.monitor.products.base import Block
    from dryline.reports.page import Report


class UncertaintyConfig(Section):
    level: float = Field(DEFAULT_INTERVAL_LEVEL, ge=0.5, le=0.99)
    windows: list[Annotated[int, Field(ge=1, le=12)]] = Field(list(DEFAULT_INTERVAL_WINDOWS))


class UncertaintyProduct:
    name = "uncertainty"
    variables: tuple[str, ...] = ("precipitation",)
    months_back = 11
    recursive = False
    newest_months: int | None = None

    def __init__(self, section: UncertaintyConfig, reference: tuple[int, int]) -> None:
        self.section = section

    def fit(self, block: Block) -> UncertaintyModel:
        return drought.fit_uncertainty(
            block.models["drought"], level=self.section.level, windows=self.section.windows
        )

    def apply(self, model: UncertaintyModel, block: Block, months: pd.DatetimeIndex) -> xr.Dataset:
        indices = block.results["drought"].sel(time=months)
        return model.apply(indices, error=block.observations.get("index_error")).sel(time=months)

    def add_to_report(self, report: Report, model: UncertaintyModel, block: Block) -> None:
        from dryline.drought.reports.uncertainty import add_uncertainty

        add_uncertainty(report, model, block.models["drought"], block.observations)


def _indicators(section: UncertaintyConfig) -> list[str]:
    of_spi = [f"{index}_{name}" for index in SPI for name in ("low", "high", *CHANCES)]
    return ["jdi_low", "jdi_high", "jdi_data_error", *CHANCES, *of_spi]


PRODUCT = Product(
    name="uncertainty",
    title=translatable("Uncertainty"),
    step="monthly",
    config=UncertaintyConfig,
    adapter=UncertaintyProduct,
    model_module="dryline.drought.uncertainty",
    indicators=_indicators,
)
