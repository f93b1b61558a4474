"""How gauges correlate with distance, and so how far one of them speaks."""

import numpy as np
import xarray as xr

from dryline.gaps.normals import own_anomalies
from dryline.gaps.readings import Readings
from dryline.stats.kriging import Correlation, fit_correlation, positions

# Of monthly rain. It settles what a few gauges leave open.
_USUAL = Correlation(0.85, 200.0)
# Below this, a gauge tells a place's month no better than the normal does.
USEFUL_CORRELATION = 0.5
# Gauges seldom stand close enough together to measure a shorter one.
_LEAST_REACH_KM, _MOST_REACH_KM = 50, 300


def measure_correlation(anomalies: np.ndarray, places: np.ndarray) -> Correlation:
    return fit_correlation(anomalies, places, _USUAL)


def reach_km(correlation: Correlation) -> float:
    """To the nearest 10 km.

    >>> reach_km(Correlation(0.9, 250.0))
    150.0
    """
    reach = round(correlation.falls_to(USEFUL_CORRELATION), -1)
    return float(min(max(reach, _LEAST_REACH_KM), _MOST_REACH_KM))


def places_by_likeness(anomalies: np.ndarray) -> np.ndarray:
    """Positions for gauges that have none, near where they correlate: classical scaling."""
    known = np.isfinite(anomalies).astype(float)
    values = np.nan_to_num(anomalies)
    squares = (values**2).T @ known
    correlation = values.T @ values / np.maximum(np.sqrt(squares * squares.T), 1)
    squared = (_USUAL.length_km * np.log(correlation.clip(0.05, 1))) ** 2
    np.fill_diagonal(squared, 0)
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1)[:, None] + squared.mean()
    sizes, axes = np.linalg.eigh(-centred / 2)
    places = (axes * np.sqrt(sizes.clip(0)))[:, -3:]
    return np.pad(places, ((0, 0), (0, 3 - places.shape[1]))).round(1)


def measure_reach(gauges: xr.Dataset) -> float:
    readings = Readings.of(gauges)
    anomalies = own_anomalies(readings.roots, readings.record.calendar)
    places = positions(gauges["latitude"], gauges["longitude"])
    return reach_km(measure_correlation(anomalies, places))
