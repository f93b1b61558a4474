"""Simulated files on which every example in the manual runs. Nothing in them is real."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy import signal

from dryline.errors import InputError
from dryline.monitor.demo import basin

__all__ = ["write_samples"]

_PLACE = {"latitude": 39.0, "longitude": -20.0}
_MARKER = ".samples"


def write_samples(folder: str | Path = "samples") -> Path:
    """Write the manual's sample files, the same on every call.

    - `grid.nc`: monthly rain, temperature and soil moisture on an island, 1989-2024.
    - `regions.geojson`: its five regions.
    - `gauges.csv`, `gauge.csv`: monthly rain and temperature at three gauges, and at one.
    - `station.csv`: daily rain, temperatures and soil moisture, 1961-2020.
    - `coast.csv`: each day's highest sea level and rain, 1989-2024.
    - `tide.csv`: tide, surge and rain every three hours, 2001-2020.
    - `estuary.csv`, `tomorrow.csv`: a tidal river's daily record, and an ensemble forecast for it.
    - `runs/`: two climate models' daily weather at the station, 1961-2100.

    Parameters
    ----------
    folder
        A new or empty folder, or one that holds these samples already.

    Returns
    -------
    pathlib.Path
        That folder.

    Raises
    ------
    InputError
        If the folder holds other files. None of yours is ever overwritten.
    """
    folder = Path(folder)
    if folder.is_file() or (any(folder.glob("*")) and not (folder / _MARKER).exists()):
        raise InputError(f"{folder} is not an empty folder. Name a new one for the samples.")
    (folder / "runs").mkdir(parents=True, exist_ok=True)
    (folder / _MARKER).touch()

    months = pd.date_range(basin.FIRST_MONTH, "2024-12", freq="MS")
    grid = basin.simulate_grid(months)
    grid.to_netcdf(folder / "grid.nc")
    (folder / "regions.geojson").write_text(json.dumps(basin.outlines()))
    gauges = basin.simulate_gauges(grid)
    gauges.to_csv(folder / "gauges.csv", index=False)
    gauges[: len(months)].to_csv(folder / "gauge.csv", index=False)
    basin.simulate_coast(months).to_csv(folder / "coast.csv")
    _station(2020, seed=1, warming=0.025).assign(**_PLACE).to_csv(folder / "station.csv")
    _tide().to_csv(folder / "tide.csv")
    _estuary().to_csv(folder / "estuary.csv")
    _forecast().to_csv(folder / "tomorrow.csv", index=False)
    for seed, (model, warming) in enumerate({"Mild": 0.02, "Hot": 0.04}.items(), start=2):
        _run(model, _station(2100, seed, warming)).to_netcdf(folder / f"runs/{model.lower()}.nc")
    return folder


def _weather(random: np.random.Generator, count: int, memory: float) -> np.ndarray:
    """Standard normal values that keep so much of the step before."""
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=count))


def _station(last_year: int, seed: int, warming: float) -> pd.DataFrame:
    """High pressure keeps the rain away and the days hot. `warming` is in °C a year."""
    random = np.random.default_rng(seed)
    days = pd.date_range("1961", f"{last_year}-12-31", name="date")
    summer = -np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 15) / 365.25)
    warmer = warming * np.arange(len(days)) / 365.25
    high = _weather(random, len(days), 0.8)
    wetness = 0.7 * random.normal(size=len(days)) - 0.7 * high - 0.15 * summer - 0.03 * warmer
    rain = 6 * np.maximum(wetness, 0) ** 1.4
    hottest = 17 + 8 * summer + warmer + 2.2 * high + 2 * _weather(random, len(days), 0.6)
    gain = (rain - 0.14 * hottest + random.normal(0, 0.8, len(days))) / 900
    columns = {
        "precipitation_mm": rain.round(1),
        "tmax_c": hottest.round(1),
        "tmin_c": (hottest - 8 - high.clip(-3, 3)).round(1),
        "soil_moisture_m3m3": (0.28 + signal.lfilter([1], [1, -0.96], gain)).round(3),
    }
    return pd.DataFrame(columns, days)


def _run(model: str, weather: pd.DataFrame) -> xr.Dataset:
    variables = {
        "pr": (weather["precipitation_mm"] / 86400, "kg m-2 s-1"),
        "tasmax": (weather["tmax_c"] + 273.15, "K"),
    }
    return xr.Dataset(
        {
            name: (("time", "lat", "lon"), values.to_numpy("f4")[:, None, None], {"units": unit})
            for name, (values, unit) in variables.items()
        },
        {
            "time": weather.index.to_numpy(),
            "lat": [_PLACE["latitude"]],
            "lon": [_PLACE["longitude"]],
        },
        {"title": "Simulated data", "source_id": model, "experiment_id": "ssp245"},
    )


def _tide() -> pd.DataFrame:
    random = np.random.default_rng(4)
    times = pd.date_range("2001", "2020-12-31 21:00", freq="3h", name="time")
    angle, storm = 2 * np.pi * 3 * np.arange(len(times)), _weather(random, len(times), 0.93)
    columns = {
        "tide_m": (0.6 * np.cos(angle / 12.4206) + 0.15 * np.cos(angle / 12)).round(2),
        "surge_m": (0.15 * storm).round(2),
        "precipitation_mm": np.maximum(storm + random.normal(-0.8, 0.9, len(times)), 0).round(1),
    }
    return pd.DataFrame(columns, times)


def _estuary() -> pd.DataFrame:
    """Low pressure lifts the sea and brings the rain that swells the river."""
    random = np.random.default_rng(5)
    days = pd.date_range("2013", "2024-12-31", name="date")
    storm = _weather(random, len(days), 0.6)
    rain = 6 * np.maximum(storm + random.normal(-0.3, 0.7, len(days)), 0)
    soaked = signal.lfilter([0.15], [1, -0.85], rain)
    flow = (20 + 25 * soaked) * random.lognormal(0, 0.12, len(days))
    tide = 0.3 * np.cos(2 * np.pi * np.arange(len(days)) / 14.765294)
    sea = 2 + tide + 0.14 * storm + random.normal(0, 0.07, len(days))
    level = 1 + 0.9 * sea + 0.004 * flow + random.normal(0, 0.04, len(days))
    columns = {"level_m": level, "sea_m": sea, "flow_m3s": flow, "rain_mm": rain}
    return pd.DataFrame(columns, days).round(2)


def _forecast() -> pd.DataFrame:
    random = np.random.default_rng(6)
    storm = {"2025-01-01": (2.3, 120), "2025-01-02": (2.7, 230), "2025-01-03": (2.4, 190)}
    rows = [
        ("2024-12-31T12:00", day, member, random.normal(sea, 0.1), random.normal(flow, 25))
        for member in range(1, 11)
        for day, (sea, flow) in storm.items()
    ]
    return pd.DataFrame(rows, columns=["issued", "date", "member", "sea_m", "flow_m3s"]).round(2)
