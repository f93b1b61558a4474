"""Intervals and category probabilities as a product of the monitor."""

from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from dryline.drought.uncertainty import UncertaintyModel, fit_uncertainty
from dryline.monitor.config.uncertainty import UncertaintyConfig
from dryline.monitor.products.base import Block

if TYPE_CHECKING:
    from dryline.reports.page import Report


class UncertaintyProduct:
    name = "uncertainty"
    variables: tuple[str, ...] = ("precipitation",)
    months_back = 11
    recursive = False
    newest_months: int | None = None

    def __init__(self, section: UncertaintyConfig, reference: tuple[int, int]) -> None:
        self.section = section

    def fit(self, block: Block) -> UncertaintyModel:
        return fit_uncertainty(
            block.models["drought"], level=self.section.level, windows=self.section.windows
        )

    def apply(self, model: UncertaintyModel, block: Block, months: pd.DatetimeIndex) -> xr.Dataset:
        return model.apply(block.results["drought"].sel(time=months)).sel(time=months)

    def add_to_report(self, report: "Report", model: UncertaintyModel, block: Block) -> None:
        from dryline.drought.reports.uncertainty import add_uncertainty

        add_uncertainty(report, model, block.models["drought"], block.observations)
