"""Simulated monthly weather for the drought tests."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import signal


def weather(sites=3, first="1989-01", last="2024-12", seed=0):
    """Seasonal gamma rain, warmer when dry, and a soil that remembers both."""
    random = np.random.default_rng(seed)
    months = pd.date_range(first, last, freq="MS")
    season = 1 + 0.5 * np.cos(2 * np.pi * months.month.to_numpy()[:, None] / 12)
    wetness = random.gamma(3, 1 / 3, (len(months), sites))
    warmth = random.normal(size=wetness.shape) - wetness
    forcing = wetness - 0.2 * warmth + 0.3 * random.normal(size=wetness.shape)
    variables = {
        "precipitation": 70 * season * wetness,
        "temperature": 20 - 8 * season + warmth,
        "soil_moisture": 0.2 + 0.02 * signal.lfilter([1], [1, -0.6], forcing, axis=0),
    }
    coords = {
        "time": months,
        "site": [f"s{number}" for number in range(sites)],
        "latitude": ("site", 50 + np.arange(sites) / 100),
        "longitude": ("site", np.full(sites, 5.0)),
    }
    return xr.Dataset({k: (("time", "site"), v.astype("f4")) for k, v in variables.items()}, coords)


def rain_series(**options):
    return weather(1, **options)["precipitation"].isel(site=0).to_series().astype(float)


def seasonal_runs(rain, starts, *, noise, members=8, leads=3, seed=1):
    """Forecasts that know the coming rain up to `noise`, and have half as much again."""
    random = np.random.default_rng(seed)
    runs = []
    for start in starts:
        truth = rain.sel(time=pd.date_range(start, periods=leads, freq="MS"))
        error = random.normal(size=truth.shape) + random.normal(size=(members, *truth.shape))
        runs.append(1.5 * truth.expand_dims(member=members) * np.exp(noise * error))
    return runs
