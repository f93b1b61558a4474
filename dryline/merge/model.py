"""The merge: a grid plus the kriged departures of the gauges from it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import scipy  # it loads `spatial` on first use
import xarray as xr

from dryline.core.frozen import Frozen
from dryline.core.periods import DEFAULT_REFERENCE
from dryline.drought.spi import as_rain
from dryline.errors import CalibrationError, ConfigError, InputError, ShortRecordError
from dryline.merge.drift import Drift, DriftFit, drift_factors, without_drift
from dryline.merge.errors import IndexErrors, anomalies_of, fit_errors, fit_noise
from dryline.merge.pairing import FEWEST_MONTHS, Pairs, at_cells, coordinates, gauge_ids, roots
from dryline.sites import are_among, cell_id
from dryline.stats.kriging import Correlation, fit_correlation, krige, krige_left_out, positions

USUAL_CORRELATION = Correlation(0.7, 100.0)
# A gauge reaches three lengths of the correlation, where 5% of it is left, within these bounds.
_REACH_KM = (50.0, 400.0)
_ERROR_NAME = "Typical error of a standardised index, against a gauge"
_VALUES_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class MergeModel(Frozen):
    """How each gauge compares with the grid, and how far it speaks. Made by `fit_merge`.

    Attributes
    ----------
    gauges, latitude, longitude
        The ids and positions of the gauges that count.
    ratios, offsets
        For each calendar month and gauge, mean √gauge over mean √grid, and the mean departure in
        √mm that this clearly leaves.
    noise
        For each gauge, its variance beyond the usual 1. One that strays from its neighbours more
        than the others do weighs less.
    correlation
        Of the gauges' departures from the grid: `sill * exp(-distance / length_km)`.
    reach_km
        No gauge's month changes a cell that is further away.
    drift
        The correction of the grid's drift, or None where long gauges show none.
    """

    kind: ClassVar[str] = "merge"

    reference: tuple[int, int]
    gauges: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    cell_latitude: np.ndarray
    cell_longitude: np.ndarray
    ratios: np.ndarray
    offsets: np.ndarray
    noise: np.ndarray
    correlation: Correlation
    reach_km: float
    drift: Drift | None
    errors: IndexErrors

    @property
    def cells(self) -> list[str]:
        """The ids of the cells that the gauges stand in, each once."""
        return sorted(set(map(cell_id, self.cell_latitude, self.cell_longitude)))

    def apply(
        self, grid: xr.DataArray, gauges: xr.DataArray, *, months: Iterable[Any] | None = None
    ) -> xr.Dataset:
        """Correct a grid with whichever of the fitted gauges reported.

        Parameters
        ----------
        grid, gauges
            Monthly totals in mm, as for `fit_merge`. Gauges that were not fitted are passed over.
        months
            The months wanted, such as `["2024-05"]`. Default: all of the grid's.

        Returns
        -------
        xarray.Dataset
            On the grid's own dimensions: `precipitation` in mm; `gauge_weight`, from 0 for the grid
            alone to 1 for the gauges alone; and `index_error`, the rms error that a standardised
            index of such months has at a gauge that the merge has not seen.

        Raises
        ------
        CalibrationError
            If the grid lacks a cell that a gauge stands in.
        """
        return self.correct(grid, self.departures(grid, gauges), months=months)

    def departures(self, grid: xr.DataArray, gauges: xr.DataArray) -> xr.DataArray:
        """The first half of `apply`, for a grid that is corrected piece by piece.

        Parameters
        ----------
        grid
            It needs no more than the model's `cells`.
        gauges
            Any of the gauges, or none.

        Returns
        -------
        xarray.DataArray
            How far each gauge is from its cell in √mm, for the grid's months. NaN is no report.
        """
        pairs = without_drift(self.pairs(grid, gauges), self.drift)
        values = pairs.gauge / self.ratios[pairs.calendar] - pairs.grid
        values -= self.offsets[pairs.calendar]
        return xr.DataArray(values, {"time": pairs.months, "site": self.gauges}, name="departure")

    def correct(
        self, grid: xr.DataArray, departures: xr.DataArray, *, months: Iterable[Any] | None = None
    ) -> xr.Dataset:
        """The second half of `apply`. No value depends on the other cells or months in the call.

        Parameters
        ----------
        grid
            Any cells.
        departures
            The result of `departures`.
        months
            The months wanted. Default: all of the grid's.

        Returns
        -------
        xarray.Dataset
            As from `apply`.
        """
        rain, rows = as_rain(grid).wanted(months)
        values = rain.values[rows]
        anomalies = departures.reindex(time=rain.months[rows]).to_numpy()
        cells = positions(*coordinates(grid, "The grid"))
        gauges = positions(self.latitude, self.longitude)
        merged = np.empty_like(values)
        weight, error = np.empty((2, *values.shape), np.float32)
        width = max(_VALUES_AT_ONCE // len(values), 1)
        for start in range(0, len(cells), width):
            part = slice(start, start + width)
            kriged = krige(
                anomalies, gauges, cells[part], self.correlation, self.reach_km, noise=self.noise
            )
            alone = (
                values[:, part] * drift_factors(self.drift, cells[part], rain.numbers[rows]) ** 2
            )
            corrected = np.maximum(np.sqrt(alone) + kriged.estimate, 0) ** 2
            merged[:, part] = np.where(kriged.used > 0, corrected, alone)
            weight[:, part] = kriged.weight.clip(0, 1)
            error[:, part] = self.errors.given(kriged.explained)
        weight[np.isnan(merged)] = error[np.isnan(merged)] = np.nan
        fields = {
            "precipitation": (merged, {"long_name": "Precipitation", "units": "mm"}),
            "gauge_weight": (weight, {"long_name": "Weight of the gauges", "units": "1"}),
            "index_error": (error, {"long_name": _ERROR_NAME, "units": "1"}),
        }
        return rain.dataset(fields, rows)

    def reaches(self, grid: xr.DataArray | xr.Dataset, gauges: Iterable[str]) -> np.ndarray:
        """Find the cells that a late or corrected month of some gauges can change.

        Parameters
        ----------
        grid
            The cells' `latitude` and `longitude`.
        gauges
            The gauges' ids.

        Returns
        -------
        numpy.ndarray
            True for each cell within reach.
        """
        chosen = are_among(self.gauges, list(gauges))
        tree = scipy.spatial.KDTree(positions(self.latitude[chosen], self.longitude[chosen]))
        cells = positions(*coordinates(grid, "The grid"))
        return np.isfinite(tree.query(cells, distance_upper_bound=self.reach_km + 1e-6)[0])

    def pairs(self, grid: xr.DataArray, gauges: xr.DataArray) -> Pairs:
        """The fitted gauges beside their cells, on the grid's months."""
        keys, first = np.unique(_keys(*coordinates(grid, "The grid")), return_index=True)
        found = pd.Index(keys).get_indexer(pd.Index(_keys(self.cell_latitude, self.cell_longitude)))
        if (found < 0).any():
            raise CalibrationError(
                f"The grid lacks the cell that gauge {self.gauges[found < 0][0]} stands in. "
                "Give the grid that the merge was fitted on, or fit it anew."
            )
        cells = first[found]
        under = as_rain(at_cells(grid, cells))
        gauge = np.full(under.values.shape, np.nan)
        if gauges.size:
            columns = pd.Index(gauge_ids(gauges)).get_indexer(pd.Index(self.gauges))
            gauge = roots(as_rain(gauges).between(under.first, under.numbers[-1]), columns)
        gridded = np.sqrt(under.values.astype(float))
        return Pairs(
            under.numbers, gauge, gridded, self.gauges, self.latitude, self.longitude, cells
        )


def fit_merge(
    grid: xr.DataArray, gauges: xr.DataArray, *, reference: tuple[int, int] = DEFAULT_REFERENCE
) -> MergeModel:
    """Learn how gauges compare with a grid, so that they can correct it month by month.

    The merged rain is (√grid + Σ w (√gauge / b - √grid at the gauge))², floored at zero. The ratio
    b is frozen for each gauge and season, so a gauge that opens or closes brings no step. The
    weights w are those of simple kriging, over the twelve nearest gauges that reported. Where
    gauges of 20 years show that the grid drifts, that is taken out of the grid first.

    Parameters
    ----------
    grid
        Monthly totals in mm, with the coordinates `latitude` and `longitude`. Give its whole
        record. The cells that `cells_under` finds are enough.
    gauges
        The same along `time` and `site`, without their suspect values. A gauge counts if it stands
        on the grid and shares 24 months with it.
    reference
        The years in which the grid keeps its own mean, if it drifts.

    Returns
    -------
    MergeModel

    Raises
    ------
    InputError
        If no gauge stands on the grid, or the totals are not in mm.
    ShortRecordError
        If no gauge shares 24 months with the grid.
    """
    if reference[0] > reference[1]:
        raise ConfigError(f"The reference period {reference} ends before it starts.")
    pairs = _usable(Pairs.of(grid, gauges))
    correlation = fit_correlation(pairs.departures(), pairs.places, USUAL_CORRELATION)
    reach_km = round(float(np.clip(3 * correlation.length_km, *_REACH_KM)))
    drift = DriftFit(pairs, correlation, reference).drift()
    pairs = without_drift(pairs, drift)
    departures = pairs.departures()
    settings = pairs.places, correlation, reach_km
    noise = np.zeros(len(pairs.ids))
    for _ in range(3):  # At first a bad gauge puts its neighbours in the wrong too.
        noise = fit_noise(departures, krige_left_out(departures, *settings, noise=noise))
    left_out = krige_left_out(departures, *settings, noise=noise)
    north, east = coordinates(grid, "The grid")
    return MergeModel(
        reference=reference,
        gauges=pairs.ids,
        latitude=pairs.latitude,
        longitude=pairs.longitude,
        cell_latitude=north[pairs.cell],
        cell_longitude=east[pairs.cell],
        ratios=pairs.ratios(),
        offsets=pairs.offsets(),
        noise=noise,
        correlation=correlation,
        reach_km=reach_km,
        drift=drift,
        errors=fit_errors(anomalies_of(pairs.grid, pairs.calendar), departures, left_out),
    )


def _usable(pairs: Pairs) -> Pairs:
    """The gauges that count, in the order of their ids."""
    if np.isnan(pairs.places).any(axis=1).all():
        raise InputError("No gauge has a position. Give each a latitude and a longitude.")
    if (pairs.cell < 0).all():
        raise InputError(
            "No gauge stands on the grid. Check the gauges' positions: south and west are "
            "negative, and latitude and longitude may have changed places."
        )
    months = pairs.both.sum(axis=0)
    if months.max() < FEWEST_MONTHS:
        raise ShortRecordError(
            f"A gauge must share {FEWEST_MONTHS} months with the grid, and the most that one "
            f"shares is {months.max()}. Give longer records."
        )
    order = np.argsort(pairs.ids)
    return pairs.take(order[months[order] >= FEWEST_MONTHS])


def _keys(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """One number for each position, the same for both ways of counting longitude."""
    north = np.rint(latitude.astype(float) * 1000)
    east = np.rint(longitude.astype(float) * 1000) % 360_000
    return north * 360_000 + east
