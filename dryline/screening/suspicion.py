"""What a check looks at, what is usual for it, and what it finds."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.wording import UNITS
from dryline.stats.runs import unbroken_runs
from dryline.variables import VARIABLES

GRID_SAMPLE = 300
MOST_GAUGES = 2000
AREA = "the whole area"


@dataclass(frozen=True)
class Suspicion:
    """Values of one variable that should be held back, for one reason.

    Attributes
    ----------
    mask
        True at those values, along `time` and `site`.
    reason
        A code, such as "wrong_unit", "stuck_gauge" or "datum_shift".
    message
        The same for people.
    """

    variable: str
    mask: xr.DataArray  # (time, site): the suspect values
    # fill_value, negative_rain, impossible_value, wrong_unit, stuck_gauge, repeated_field,
    # datum_shift, over_capacity, sudden_step, unlike_neighbours or era5_land_fault
    reason: str
    message: str


class Subject:
    """One variable's new values, with the accepted ones before them."""

    def __init__(self, name: str, kind: str, new: xr.Dataset, history: xr.Dataset | None) -> None:
        self.name, self.kind = name, kind  # discharge_lee is of the kind discharge
        self.new = new[name].transpose("time", "site")
        self.values = self.new.to_numpy()
        self.times = pd.DatetimeIndex(new["time"].to_numpy())
        self.daily = new.attrs.get("step", "monthly") == "daily"
        self.is_grid = new.sizes["site"] > 1 and (
            "cell_size" in new.attrs or "outline" in new.coords or new.sizes["site"] > MOST_GAUGES
        )
        self.has_unit = self.new.attrs.get("units") != "unknown"
        self.unit = VARIABLES[kind].unit if self.has_unit else ""
        self.history = None
        if history is not None and name in history and history.sizes.get("time"):
            self.history = history[name].transpose("time", "site")
        self.found: list[Suspicion] = []
        self._held: np.ndarray | None = None

    def hold(self, where: np.ndarray, reason: str, what: str) -> None:
        """Suspect new values, each for the first reason found. `where` is broadcast."""
        if not where.any():
            return
        mask = where & ~np.isnan(self.values)
        if self._held is not None:
            mask &= ~self._held
        if not mask.any():
            return
        self._held = mask if self._held is None else mask | self._held
        labelled = xr.DataArray(mask, self.new.coords, self.new.dims)
        message = f"{self.name} {self._place(mask)}, {self._period(mask)}: {what}"
        self.found.append(Suspicion(self.name, labelled, reason, message))
        for stale in ("record", "months"):
            vars(self).pop(stale, None)

    def hold_steps(self, steps: pd.Index, site: str, reason: str, what: str) -> None:
        """Suspect some time steps at one site, or at all of them if `site` is AREA."""
        sites = np.array(True) if site == AREA else self.new["site"].to_numpy() == site
        self.hold(self.times.isin(steps)[:, None] & sites, reason, what)

    def hold_months(self, months: pd.Index, site: str, reason: str, what: str) -> None:
        steps = self.times[self.times.to_period("M").to_timestamp().isin(months)]
        self.hold_steps(steps, site, reason, what)

    def amount(self, value: float) -> str:
        return f"{value:,.6g} {UNITS.get(self.unit, self.unit)}".rstrip()

    @cached_property
    def accepted(self) -> np.ndarray:
        """Where a new value only repeats one that is in use already."""
        if self.history is None:
            return np.zeros(self.values.shape, bool)
        known = self.history.reindex(time=self.times, site=self.new.indexes["site"])
        return np.isclose(self.values, known.to_numpy(), rtol=1e-6, atol=0)

    @cached_property
    def record(self) -> pd.DataFrame:
        """Past and new values, less the suspect ones, by site. Of a grid, a sample of cells."""
        sites = self.new.indexes["site"]
        chosen = np.arange(len(sites))
        if self.is_grid:
            chosen = chosen[~np.isnan(np.fmax.reduce(self.values, axis=0))]
            if self.history is not None:
                shared = chosen[sites[chosen].isin(self.history.indexes["site"])]
                chosen = shared if shared.size else chosen
            chosen = chosen[:: max(len(chosen) // GRID_SAMPLE, 1)]
        values = self.values[:, chosen].astype(float)
        if self._held is not None:
            values[self._held[:, chosen]] = np.nan
        record = pd.DataFrame(values, self.times, sites[chosen])
        if self.history is not None:
            past = self.history.reindex(site=record.columns).to_pandas().astype(float)
            record = pd.concat([past[~past.index.isin(self.times)], record]).sort_index()
        return record.asfreq("D" if self.daily else "MS")

    @cached_property
    def months(self) -> pd.DataFrame:
        """Monthly values of each gauge, and of AREA. A month needs most of its days."""
        record = self.record
        if self.daily:
            days = record.resample("MS")
            record = days.mean().where(days.count() >= 25)
            if VARIABLES[self.kind].monthly == "sum":
                record = record.mul(record.index.days_in_month, axis=0)
        if record.shape[1] == 1 and not self.is_grid:
            return record
        reporting = record.count(axis=1)
        area = record.mean(axis=1).where(reporting >= 0.8 * reporting.max()).to_frame(AREA)
        return area if self.is_grid else pd.concat([area, record], axis=1)

    def reference(self, table: pd.DataFrame) -> pd.DataFrame:
        """The rows that show what is usual: the past, or all rows where there is little past."""
        is_past = table.index < self.times[0].replace(day=1)
        rows_in_five_years = 5 * (365 if table.index.freqstr == "D" else 12)
        enough = table[is_past].count().to_numpy() >= rows_in_five_years
        return table.where(is_past[:, None] | ~enough)

    def _place(self, mask: np.ndarray) -> str:
        sites = np.flatnonzero(mask.any(axis=0))
        if len(sites) > 1:
            return f"at {len(sites):,} {'cells' if self.is_grid else 'sites'}"
        return f"at {self.new['site'].to_numpy()[sites[0]]}"

    def _period(self, mask: np.ndarray) -> str:
        steps = self.times[mask.any(axis=1)].strftime("%Y-%m-%d" if self.daily else "%Y-%m")
        return str(steps[0]) if len(steps) == 1 else f"{steps[0]} to {steps[-1]}"


def runs(flags: np.ndarray) -> list[slice]:
    """The stretches of True.

    >>> runs(np.array([True, False, True, True]))
    [slice(0, 1, None), slice(2, 4, None)]
    """
    return [slice(start, stop) for start, stop in unbroken_runs(flags).tolist()]


class Usual(NamedTuple):
    """As (row, site), for the rows that it was asked for. NaN where years are too few."""

    mean: np.ndarray
    shape: np.ndarray  # mean² / variance


def usual_totals(reference: pd.DataFrame, rows: pd.Index, *, least_years: int = 5) -> Usual:
    """A month's usual total, as a gamma distribution that a few bad years cannot spoil."""
    mean, spread = np.full((2, 12, reference.shape[1]), np.nan)
    values, months = reference.to_numpy(), pd.DatetimeIndex(reference.index).month.to_numpy() - 1
    for month in range(12):
        sample = values[months == month]
        known = np.count_nonzero(~np.isnan(sample), axis=0) >= least_years
        if known.any():
            sample = sample[:, known]
            sample = np.minimum(sample, 3 * _upper_quartile(sample) + 10)
            usual = np.maximum(np.nanmean(sample, axis=0), 1e-9)
            mean[month, known] = usual
            spread[month, known] = np.maximum(np.nanvar(sample, axis=0, ddof=1) / usual**2, 1e-4)
    # A month that looks steadier than both its neighbours is more likely a lucky sample.
    beside = np.fmin(np.roll(spread, 1, axis=0), np.roll(spread, -1, axis=0))
    spread = np.maximum(spread, np.nan_to_num(beside))
    index = pd.DatetimeIndex(rows).month.to_numpy() - 1
    return Usual(mean[index], 1 / spread[index])


def _upper_quartile(sample: np.ndarray) -> np.ndarray:
    """Of each column. `np.nanquantile` takes the columns one by one."""
    ordered, columns = np.sort(sample, axis=0), np.arange(sample.shape[1])
    rank = 0.75 * (np.count_nonzero(~np.isnan(sample), axis=0) - 1)
    below, above = (ordered[edge(rank).astype(int), columns] for edge in (np.floor, np.ceil))
    return below + (rank % 1) * (above - below)
