"""What gauges that are left out show: the error of the map, and the noise of each gauge."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from dryline.core.frozen import Frozen
from dryline.stats.kriging import Kriged
from dryline.stats.monthly import block_sums

# The middle of the windows that make the JDI.
_WINDOW = 6
# Where gauges are too far apart to test each other, half of the promised gain is believed.
_USUAL_GAIN, _PRIOR = 0.5, 0.05**2
# A gauge starts as if it had behaved for so many months.
_MONTHS_OF_TRUST = 36
# The share of its variance that neighbours must explain to be full witnesses.
_WELL_WITNESSED = 0.25


@dataclass(frozen=True, eq=False)
class IndexErrors(Frozen):
    """The rms error of a standardised index, which falls as the gauges explain more."""

    kind: ClassVar[str] = "merge_errors"

    of_grid: float
    # The share of kriging's own promise that gauges left out bore out.
    gain: float

    def given(self, explained: np.ndarray) -> np.ndarray:
        return self.of_grid * np.sqrt(1 - self.gain * explained)


def fit_errors(anomalies: np.ndarray, departures: np.ndarray, left_out: Kriged) -> IndexErrors:
    """From the grid's anomalies at the gauges, and the gauges' departures from the grid."""
    window = _WINDOW if np.isfinite(block_sums(departures, _WINDOW)).any() else 1
    measured = block_sums(anomalies + departures, window)
    of_grid = _squared_error(measured, block_sums(anomalies, window))
    of_merge = _squared_error(measured, block_sums(anomalies + left_out.estimate, window))
    promised = left_out.explained[np.isfinite(measured)].mean()
    seen = 1 - of_merge / max(of_grid, 1e-9)
    gain = (seen * promised + _USUAL_GAIN * _PRIOR) / (promised**2 + _PRIOR)
    return IndexErrors(round(float(np.sqrt(of_grid)), 3), round(float(np.clip(gain, 0, 1)), 2))


def fit_noise(departures: np.ndarray, left_out: Kriged) -> np.ndarray:
    """Each gauge's variance beyond the usual, by how it strays from what its neighbours say.

    A lone gauge gets none: where it strays from the grid, the grid may be the one at fault.
    """
    squares = (departures - left_out.estimate) ** 2 / (1 - left_out.explained)
    usual = max(float(np.median(np.nanmean(squares, axis=0))), 1e-9)
    witnessed = np.minimum(left_out.explained / _WELL_WITNESSED, 1)
    excess = np.nansum((squares / usual - 1) * (1 - left_out.explained) * witnessed, axis=0)
    return np.maximum(excess / (np.isfinite(squares).sum(axis=0) + _MONTHS_OF_TRUST), 0)


def anomalies_of(values: np.ndarray, calendar: np.ndarray) -> np.ndarray:
    """Less the mean of their calendar month."""
    anomalies = values.copy()
    for month in range(12):
        own = values[calendar == month]
        anomalies[calendar == month] -= np.nansum(own, 0) / np.maximum(np.isfinite(own).sum(0), 1)
    return anomalies


def _squared_error(measured: np.ndarray, estimated: np.ndarray) -> float:
    """Of two series once each is standardised, over all gauges. At most 2, which is no skill."""
    known = np.isfinite(measured)
    measured, estimated = np.where(known, measured, 0), np.where(known, estimated, 0)
    scale = np.sqrt((measured**2).sum(axis=0) * (estimated**2).sum(axis=0))
    correlations = (measured * estimated).sum(axis=0) / np.maximum(scale, 1e-12)
    return float(np.clip(2 - 2 * np.average(correlations, weights=known.sum(axis=0)), 0, 2))
