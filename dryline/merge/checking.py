"""Each gauge's month against what its neighbours and the grid say."""

import numpy as np
import xarray as xr

from dryline.merge.pairing import Pairs, season_sums
from dryline.stats.kriging import Correlation, fit_correlation, krige_left_out
from dryline.stats.monthly import month_numbers


def check_gauges(gauges: xr.DataArray, grid: xr.DataArray | None = None) -> xr.Dataset:
    """Find monthly totals that the neighbours and the grid contradict."""
    pairs = Pairs.of(grid, gauges)
    months = np.maximum(season_sums(np.isfinite(pairs.gauge), pairs.calendar), 1)
    normal = (season_sums(pairs.gauge, pairs.calendar) / months)[pairs.calendar]
    anomalies = pairs.gauge - normal
    correlation = fit_correlation(anomalies, pairs.places, Correlation(0.85, 400.0))
    kriged = krige_left_out(anomalies, pairs.places, correlation, 300.0)
    expected = np.where(kriged.count > 0, np.maximum(normal + kriged.estimate, 0), pairs.grid) ** 2
    suspect = (pairs.gauge**2 <= 1) & (expected > 50)
    rows = month_numbers(gauges["time"].to_index(), "A set of gauges") - pairs.numbers[0]
    dims = ("time", "site")
    fields = {"suspect": (dims, suspect[rows]), "expected": (dims, expected[rows])}
    return xr.Dataset(fields, gauges.coords)
