"""The combined drought status as a product of the monitor."""

from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from dryline.combined.model import CombinedModel, fit_combined, run
from dryline.combined.options import CombinedConfig
from dryline.drought.fields import categorise
from dryline.monitor.products.base import Block
from dryline.stats.monthly import month_numbers
from dryline.water.weather import Weather

if TYPE_CHECKING:
    from dryline.reports.page import Report

_CATEGORY = "state_combined_category"


class CombinedProduct:
    name = "combined"
    # Nothing that a source would fetch for this alone. It also uses what `[water_balance]` brings.
    variables: tuple[str, ...] = ("precipitation", "temperature")
    months_back = 1
    recursive = True
    newest_months: int | None = None

    def __init__(self, section: CombinedConfig, reference: tuple[int, int]) -> None:
        self.section, self.reference = section, reference
        self.replaces = {("drought", "category"): _CATEGORY} if section.sets_categories else {}

    def fit(self, block: Block) -> CombinedModel:
        data = block.observations
        return fit_combined(data, reference=self.reference, weights=self.section.weights)

    def apply(self, model: CombinedModel, block: Block, months: pd.DatetimeIndex) -> xr.Dataset:
        weather = Weather.by_month(block.observations)
        wanted = month_numbers(months, "The months wanted")
        start = min(int(month_numbers(weather.time, "The data")[0]), wanted[0])
        first = start if block.previous is None else wanted[0]
        results = run(model, weather.between(start, wanted[-1]), int(first), block.previous)
        if self.replaces:
            status = results["combined"]
            about = {"long_name": "Category of the combined status", "units": "1", "kind": "state"}
            results[_CATEGORY] = status.dims, categorise(status.to_numpy()), about
            results[f"{_CATEGORY}_flag"] = results["combined_flag"]
        return results.sel(time=months)

    def add_to_report(self, report: "Report", model: CombinedModel, block: Block) -> None:
        from dryline.combined.report import add_status

        add_status(report, model, block.observations)
