"""The outlook as a product of the monitor."""

from collections.abc import Sequence
from copy import copy
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from dryline.core.periods import add_months, last_day, month_range
from dryline.drought.inputs import INPUTS
from dryline.drought.outlooks.model import OutlookModel, fit_outlook
from dryline.drought.outlooks.seasonal_files import fetch_forecasts, read_forecasts
from dryline.errors import SourceError
from dryline.monitor.products.base import Block
from dryline.monitor.products.outlook.config import OutlookConfig

if TYPE_CHECKING:
    from dryline.reports.page import Report

# ECMWF's forecast reaches the store on this day of its first month.
_RELEASE_DAY = 6


class OutlookProduct:
    name = "outlook"
    variables: tuple[str, ...] = INPUTS
    months_back = 11
    recursive = False

    def __init__(self, section: OutlookConfig, reference: tuple[int, int]) -> None:
        self.section, self.reference = section, reference
        self.newest_months: int | None = section.history_months
        self._paths = [section.ensemble.path] if section.ensemble else []

    def driven_by(self, files: Sequence[Path]) -> "OutlookProduct":
        product = copy(self)
        product._paths = list(files)
        return product

    @staticmethod
    def months_driven(file: Path) -> tuple[date, date]:
        """The first and last month whose outlook the file has a forecast for."""
        starts = []
        for run in read_forecasts([file], date.min, date.max):
            start = run.indexes["time"].min().date()
            if "issued" in run.attrs:
                start = max(start, pd.Timestamp(run.attrs["issued"]).date())
            starts.append(start)
        return add_months(min(starts), -1), add_months(max(starts), -1)

    def fetch(self, area: tuple[float, float, float, float] | None, today: date) -> str | None:
        """Bring the ensemble up to date if it comes from the CDS. A failure is returned."""
        ensemble = self.section.ensemble
        if not (ensemble and ensemble.from_cds):
            return None
        if area is None:
            return "[outlook.ensemble] from_cds needs the monitor's `area`."
        newest = add_months(today, 0 if today.day >= _RELEASE_DAY else -1)
        starts = month_range(add_months(newest, -11), newest)
        try:
            fetch_forecasts(
                ensemble.path,
                area,
                self.reference,
                starts,
                deadline_minutes=ensemble.deadline_minutes,
            )
        except SourceError as error:
            return str(error)
        return None

    def fit(self, block: Block) -> OutlookModel:
        return fit_outlook(
            block.observations,
            block.models["drought"],
            leads=self.section.months,
            hindcasts=self._hindcasts(),
            skill_members=self.section.skill_members,
            borrow_from=block.nearest_cells,
        )

    def apply(self, model: OutlookModel, block: Block, months: pd.DatetimeIndex) -> xr.Dataset:
        forecasts = self._forecasts(months[0].date(), last_day(add_months(months[-1].date(), 1)))
        return model.apply(
            block.observations, block.models["drought"], months=months, forecasts=forecasts or ()
        )

    def add_to_report(self, report: "Report", model: OutlookModel, block: Block) -> None:
        from dryline.drought.reports.outlook import add_outlook

        add_outlook(report, model, block.models["drought"], block.observations, self._hindcasts())

    def _hindcasts(self) -> list[xr.Dataset] | None:
        return self._forecasts(date(self.reference[0], 1, 1), date(self.reference[1], 12, 31))

    def _forecasts(self, first: date, last: date) -> list[xr.Dataset] | None:
        return read_forecasts(self._paths, first, last) if self.section.ensemble else None
