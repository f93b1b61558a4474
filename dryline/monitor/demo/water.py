"""The island's reservoirs, a river and a well, fed by its rain."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import signal

# By name: east, north, and capacity in hm³.
RESERVOIRS = {"Plain Lake": (-18.95, 38.7, 80.0), "Hill Lake": (-19.45, 39.2, 40.0)}
_RIVER, _WELL = ("Valley River", -20.0, 38.65), ("Airfield Well", -18.5, 38.9)


def simulate_water(grid: xr.Dataset) -> pd.DataFrame:
    """A row for each station and month."""

    def wetness(east: float, north: float) -> np.ndarray:
        """Rain as a departure from the mean, with some of its season."""
        cell = grid["precipitation"].sel(latitude=north, longitude=east, method="nearest")
        rain = cell.to_series()
        normal = rain.groupby(rain.index.month).transform("mean")
        return (rain / normal - 1 + 0.3 * (normal / normal.mean() - 1)).to_numpy(float)

    def table(name: str, east: float, north: float, **values: np.ndarray) -> pd.DataFrame:
        place = {"station": name, "latitude": north, "longitude": east}
        rounded = {column: numbers.round(2) for column, numbers in values.items()}
        return pd.DataFrame({**place, "date": grid.indexes["time"], **rounded})

    tables = []
    for name, (east, north, capacity) in RESERVOIRS.items():
        full = 0.72 + signal.lfilter([0.16], [1, -0.9], wetness(east, north))
        tables.append(table(name, east, north, storage_hm3=capacity * full.clip(0.04, 1)))
    runoff = signal.lfilter([0.6], [1, -0.65], wetness(*_RIVER[1:]))
    tables.append(table(*_RIVER, flow_m3s=6 * np.exp(runoff)))
    recharge = signal.lfilter([0.3], [1, -0.94], wetness(*_WELL[1:]))
    tables.append(table(*_WELL, groundwater_m=21 + recharge))
    return pd.concat(tables)
