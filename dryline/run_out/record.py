"""A reservoir's monthly record, and the terms of its balance that follow from it."""

import warnings
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from dryline.errors import InputError
from dryline.run_out.balance import hm3_per_flow
from dryline.stats.monthly import Monthly
from dryline.variables import RESERVOIR_FLOWS

Data: TypeAlias = xr.Dataset | xr.DataArray | pd.DataFrame | pd.Series
# Within this share of its range from the capacity or the floor, a reservoir may spill or fail.
_MARGIN = 0.02


@dataclass(frozen=True)
class ReservoirRecord:
    storage: Monthly
    # By name, as (time, site) in m³/s. One that was not given is missing throughout.
    flows: dict[str, np.ndarray]

    @classmethod
    def of(cls, data: Data) -> Self:
        if isinstance(data, pd.Series | xr.DataArray):
            columns = {"storage": data}
        else:
            columns = {name: data[name] for name in ("storage", *RESERVOIR_FLOWS) if name in data}
        if "storage" not in columns:
            raise InputError("The data need a variable or column named `storage`, in hm³.")
        storage = Monthly.of(columns.pop("storage"))
        flows = {name: np.full(storage.values.shape, np.nan) for name in RESERVOIR_FLOWS}
        flows |= {name: Monthly.of(values).values for name, values in columns.items()}
        return cls(storage, flows)

    @property
    def change(self) -> np.ndarray:
        """Of the storage in each month, in m³/s."""
        volumes = np.diff(self.storage.values.astype(float), axis=0, prepend=np.nan)
        return volumes / hm3_per_flow(self.storage.numbers)[:, None]

    def monthly_gains(self, has_inflow: np.ndarray, demand: np.ndarray) -> Monthly:
        """The inflow, or at sites without one the change of storage plus what was drawn."""
        withdrawal = self.flows["withdrawal"]
        drawn = np.where(np.isnan(withdrawal), demand[self.storage.calendar], withdrawal)
        gains = np.where(has_inflow, self.flows["inflow"], self.change + drawn)
        return replace(self.storage, values=gains)

    def between_bounds(self, capacity: np.ndarray, floor: np.ndarray) -> np.ndarray:
        """The months in which it neither spilled nor failed."""
        margin, storage = _MARGIN * (capacity - floor), self.storage.values
        inside = (storage < capacity - margin) & (storage > floor + margin)
        return inside & np.roll(inside, 1, axis=0)

    def usual(self, values: np.ndarray, years: tuple[int, int]) -> np.ndarray:
        """Each calendar month's median as (12, site). One with no value gets that of all."""
        sample = self.storage.by_year(values, years)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "All-NaN slice", RuntimeWarning)
            by_month = np.nanmedian(sample, axis=0)
            return np.where(np.isnan(by_month), np.nanmedian(by_month, axis=0), by_month)
