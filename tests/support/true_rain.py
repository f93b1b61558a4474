"""A simulated true rain, with a grid that errs about it and gauges that measure it."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

MONTHS = pd.date_range("1981", "2024-12", freq="MS")
REFERENCE = (1981, 2010)
KM_PER_DEGREE = 111.2


class World(NamedTuple):
    truth: xr.DataArray
    grid: xr.DataArray
    gauges: xr.DataArray


def world(seed=0, *, gauges=20, side=12, drift=0.0, length_km=100, dry_season=False):
    """Cells of 0.25° at the equator. By the end, the grid loses the share `drift` of √rain."""
    random = np.random.default_rng(seed)
    north, east = (0.25 * axis.ravel() for axis in np.mgrid[:side, :side])
    apart = KM_PER_DEGREE * np.hypot(north[:, None] - north, east[:, None] - east)

    def field(length):
        factor = np.linalg.cholesky(np.exp(-apart / length))
        return random.normal(size=(len(MONTHS), len(north))) @ factor.T

    season = np.cos(2 * np.pi * MONTHS.month.to_numpy() / 12)[:, None]
    scale = np.maximum(0.6 + 0.7 * season, 0) if dry_season else 1 + 0.2 * season
    shared = 10 + 2 * field(400)
    truth = scale * np.maximum(shared + 1.2 * field(length_km), 0)
    loss = drift * np.linspace(0, 1, len(MONTHS))[:, None] ** 2
    grid = scale * np.maximum(shared + 0.9 * field(length_km), 0) * (1 - loss)
    cells = random.choice(len(north), gauges, replace=False)
    measured = truth[:, cells] + scale * random.normal(0, 0.6, (len(MONTHS), gauges))
    measured = np.maximum(measured, 0) * random.uniform(0.8, 1.25, gauges)

    def rain(roots, ids, chosen=slice(None)):
        coords = {"latitude": ("site", north[chosen]), "longitude": ("site", east[chosen])}
        coords |= {"time": MONTHS, "site": ids}
        return xr.DataArray(roots**2, coords, ("time", "site"), "precipitation", {"units": "mm"})

    ids = [f"cell{number}" for number in range(len(north))]
    names = [f"g{number:02}" for number in range(gauges)]
    return World(rain(truth, ids), rain(grid, ids), rain(measured, names, cells))
