"""The drought indices as a product of the monitor."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.language.titles import Title
from dryline.drought.fields import field
from dryline.drought.inputs import INPUTS, as_records
from dryline.drought.model import DroughtModel, fit_drought
from dryline.flags import Flag
from dryline.monitor.products.base import Block
from dryline.monitor.products.drought.config import DroughtConfig
from dryline.stats.margins.laws import flag_where
from dryline.stats.monthly import Field
from dryline.variables import VARIABLES

if TYPE_CHECKING:
    from dryline.reports.page import Report


class DroughtProduct:
    name = "drought"
    variables: tuple[str, ...] = INPUTS
    recursive = False
    newest_months: int | None = None

    def __init__(self, section: DroughtConfig, reference: tuple[int, int]) -> None:
        self.section, self.reference = section, reference
        self.months_back = max([12, *section.long_windows]) - 1

    def fit(self, block: Block) -> DroughtModel:
        return fit_drought(
            block.observations,
            reference=self.reference,
            jdi_fit=self.section.jdi_fit,
            jdi_model=self.section.jdi_model,
            long_windows=self.section.long_windows,
            zero_below_mm=self.section.zero_below_mm,
            categories_from=self.section.categories_from,
            borrow_from=block.nearest_cells if self.section.borrow_soil_model else None,
        )

    def apply(self, model: DroughtModel, block: Block, months: pd.DatetimeIndex) -> xr.Dataset:
        results = model.apply(block.observations, months=months)
        records, rows = as_records(block.observations, months)
        inputs: dict[str, Field] = {}
        for name, calibrated in zip(INPUTS, (model.spi, model.sti, model.ssi), strict=True):
            if calibrated:
                values = (
                    records[name].values[rows]
                    if name in records
                    else np.full(results["jdi"].shape, np.nan)
                )
                observed = values, flag_where(np.isnan(values), Flag.GAP)
                inputs |= field(
                    name, observed, Title(VARIABLES[name].title), "amount", VARIABLES[name].unit
                )
        if "gauge_weight" in block.observations:
            inputs |= _gauge_weight(block.observations["gauge_weight"].reindex(time=months))
        given = records["precipitation"].dataset(inputs, rows)
        # Bare variables, as aligning each on its labels takes longer than computing it.
        return given.assign(results.data_vars.variables)

    def add_to_report(self, report: "Report", model: DroughtModel, block: Block) -> None:
        from dryline.drought.reports.indices import add_indices

        add_indices(report, model, block.observations)


def _gauge_weight(weight: xr.DataArray) -> dict[str, Field]:
    """Of a grid that is merged with gauges."""
    percent = 100 * weight.transpose("time", "site").to_numpy()
    flagged = percent, flag_where(np.isnan(percent), Flag.GAP)
    return field("gauge_weight", flagged, Title("Weight of the rain gauges"), "amount", "%")
