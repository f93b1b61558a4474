"""The merge: a grid plus the kriged departures of the gauges from it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.frozen import Frozen
from dryline.drought.spi import as_rain
from dryline.errors import CalibrationError, ShortRecordError
from dryline.merge.pairing import (
    FEWEST_MONTHS,
    Pairs,
    at_cells,
    coordinates,
    gauge_ids,
    roots,
    season_ratios,
)
from dryline.sites import cell_id
from dryline.stats.kriging import Correlation, distances_km, fit_correlation, krige, positions

USUAL_CORRELATION = Correlation(0.7, 100.0)
_VALUES_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class MergeModel(Frozen):
    """How each gauge compares with the grid, and how far it speaks. Made by `fit_merge`."""

    kind: ClassVar[str] = "merge"

    gauges: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    cell_latitude: np.ndarray
    cell_longitude: np.ndarray
    ratios: np.ndarray
    correlation: Correlation
    reach_km: float

    @property
    def cells(self) -> list[str]:
        """The ids of the cells that the gauges stand in, each once."""
        return sorted(set(map(cell_id, self.cell_latitude, self.cell_longitude)))

    def apply(
        self, grid: xr.DataArray, gauges: xr.DataArray, *, months: Iterable[Any] | None = None
    ) -> xr.Dataset:
        """Correct a grid."""
        return self.correct(grid, self.departures(grid, gauges), months=months)

    def departures(self, grid: xr.DataArray, gauges: xr.DataArray) -> xr.DataArray:
        """How far each gauge is from its cell, in √mm."""
        keys, first = np.unique(_keys(*coordinates(grid, "The grid")), return_index=True)
        cells = pd.Index(keys).get_indexer(pd.Index(_keys(self.cell_latitude, self.cell_longitude)))
        if (cells < 0).any():
            raise CalibrationError(f"The grid lacks the cell of gauge {self.gauges[cells < 0][0]}.")
        under = as_rain(at_cells(grid, first[cells]))
        gauge = np.full(under.values.shape, np.nan)
        if gauges.size:
            columns = pd.Index(gauge_ids(gauges)).get_indexer(pd.Index(self.gauges))
            gauge = roots(as_rain(gauges).between(under.first, under.numbers[-1]), columns)
        values = gauge / self.ratios[under.calendar] - np.sqrt(under.values.astype(float))
        return xr.DataArray(values, {"time": under.months, "site": self.gauges}, name="departure")

    def correct(
        self, grid: xr.DataArray, departures: xr.DataArray, *, months: Iterable[Any] | None = None
    ) -> xr.Dataset:
        """Correct any cells."""
        rain, rows = as_rain(grid).wanted(months)
        values = rain.values[rows]
        anomalies = departures.reindex(time=rain.months[rows]).to_numpy()
        cells = positions(*coordinates(grid, "The grid"))
        gauges = positions(self.latitude, self.longitude)
        merged, weight = np.empty_like(values), np.empty(values.shape, np.float32)
        width = max(_VALUES_AT_ONCE // len(values), 1)
        for start in range(0, len(cells), width):
            part = slice(start, start + width)
            kriged = krige(anomalies, gauges, cells[part], self.correlation, self.reach_km)
            root = np.sqrt(values[:, part].astype(float)) + kriged.estimate
            merged[:, part] = np.where(kriged.count > 0, np.maximum(root, 0) ** 2, values[:, part])
            weight[:, part] = np.where(np.isnan(root), np.nan, kriged.weight.clip(0, 1))
        fields = {
            "precipitation": (merged, {"units": "mm"}),
            "gauge_weight": (weight, {"units": "1"}),
        }
        return rain.dataset(fields, rows)

    def reaches(self, grid: xr.DataArray | xr.Dataset, gauges: Iterable[str]) -> np.ndarray:
        """Which cells some gauges can change."""
        cells = positions(*coordinates(grid, "The grid"))
        chosen = np.isin(self.gauges, list(gauges))
        reached = np.zeros(len(cells), bool)
        for place in positions(self.latitude[chosen], self.longitude[chosen]):
            reached |= distances_km(place[None], cells)[0] <= self.reach_km
        return reached


def fit_merge(grid: xr.DataArray, gauges: xr.DataArray) -> MergeModel:
    """Freeze the ratios and the correlation."""
    pairs = Pairs.of(grid, gauges)
    pairs = pairs.take(np.flatnonzero(pairs.both.sum(axis=0) >= FEWEST_MONTHS))
    if not len(pairs.ids):
        raise ShortRecordError(f"No gauge has {FEWEST_MONTHS} months in common with the grid.")
    pairs = pairs.take(np.argsort(pairs.ids))
    ratios = season_ratios(pairs.gauge, pairs.grid, pairs.calendar)
    departures = pairs.gauge / ratios[pairs.calendar] - pairs.grid
    correlation = fit_correlation(departures, pairs.places, USUAL_CORRELATION)
    north, east = coordinates(grid, "The grid")
    return MergeModel(
        gauges=pairs.ids,
        latitude=pairs.latitude,
        longitude=pairs.longitude,
        cell_latitude=north[pairs.cell],
        cell_longitude=east[pairs.cell],
        ratios=ratios,
        correlation=correlation,
        reach_km=min(3 * correlation.length_km, 400.0),
    )


def _keys(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    north = np.rint(latitude.astype(float) * 1000)
    east = np.rint(longitude.astype(float) * 1000) % 360_000
    return north * 360_000 + east
