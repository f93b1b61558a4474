"""Simulated files on which every example in the manual runs. Nothing in them is real."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage, signal

from dryline.errors import InputError
from dryline.monitor.demo import basin, water

__all__ = ["write_samples"]

_PLACE = {"latitude": 39.0, "longitude": -20.0}
_MARKER = ".samples"


def write_samples(folder: str | Path = "samples") -> Path:
    """Write the manual's sample files, the same on every call.

    - `grid.nc`: monthly rain, temperature and soil moisture on an island, 1989-2024.
    - `regions.geojson`: its five regions, and `experts.csv`: their monthly drought ratings.
    - `gauges.csv`, `gauge.csv`: monthly rain and temperature at three gauges, and at one.
    - `network.csv`: monthly rain at 16 gauges that open and close, and see what the grid misses.
    - `water.csv`: the monthly storage of two reservoirs, the flow of a river and a well's level.
    - `station.csv`: daily rain, temperatures and soil moisture, 1961-2020.
    - `river.csv`, `lake.csv`, `well.csv`: flow, storage and groundwater near it, 1990-2020.
    - `reservoir.csv`: the monthly storage and inflow of 150 hm³ that serve 4 m³/s, 1961-2020.
    - `coast.csv`, `storm.csv`: each day's highest sea level and rain, and an ensemble forecast.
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
    _network(grid["precipitation"]).to_csv(folder / "network.csv", index=False)
    water.simulate_water(grid).to_csv(folder / "water.csv", index=False)
    basin.simulate_coast(months).to_csv(folder / "coast.csv")
    _storm().to_csv(folder / "storm.csv", index=False)
    _ratings(grid).to_csv(folder / "experts.csv")
    station = _station(2020, seed=1, warming=0.025)
    station.assign(**_PLACE).to_csv(folder / "station.csv")
    for name, readings in _supplies(station.loc["1988":]).items():
        readings["1990":].round(2).to_csv(folder / name)
    _reservoir(station).round(3).to_csv(folder / "reservoir.csv")
    _tide().to_csv(folder / "tide.csv")
    _estuary().to_csv(folder / "estuary.csv")
    _forecast().to_csv(folder / "tomorrow.csv", index=False)
    for seed, (model, warming) in enumerate({"Mild": 0.02, "Hot": 0.04}.items(), start=2):
        _run(model, _station(2100, seed, warming)).to_netcdf(folder / f"runs/{model.lower()}.nc")
    return folder


def _weather(random: np.random.Generator, count: int, memory: float) -> np.ndarray:
    """Standard normal values that keep so much of the step before."""
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=count))


def _network(grid: xr.DataArray) -> pd.DataFrame:
    """Every other gauge is short. The grid errs in patches, and slowly drifts dry."""
    random = np.random.default_rng(8)
    patches = ndimage.gaussian_filter(random.normal(size=grid.shape), (0, 2.5, 2.5))
    drift = 1 + 0.1 * np.linspace(0, 1, len(grid))[:, None, None] ** 2
    truth = np.sqrt(grid) * drift + 1.3 * patches / patches.std()
    cells = truth.stack(cell=["latitude", "longitude"]).dropna("cell")
    tables = []
    for number, position in enumerate(random.choice(cells.sizes["cell"], 16, replace=False)):
        cell = cells.isel(cell=position)
        roots = cell.to_series() + random.normal(0, 0.6, len(grid))
        rain = random.uniform(0.8, 1.3) * roots.clip(lower=0) ** 2
        if number % 2:
            opened = random.integers(len(grid) - 36)
            rain = rain.iloc[opened : opened + 150]
        rain = rain[random.random(len(rain)) > 0.01]
        columns = {
            "station": f"G{number + 1:02}",
            "latitude": float(cell["latitude"]) + 0.05,
            "longitude": float(cell["longitude"]) - 0.05,
            "date": rain.index,
            "precipitation_mm": rain.round(1),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables)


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
    return _ensemble(sea_m=([2.3, 2.7, 2.4], 0.1), flow_m3s=([120, 230, 190], 25))


def _storm() -> pd.DataFrame:
    return _ensemble(sea_level_m=([1.3, 1.7, 1.4], 0.1), precipitation_mm=([15, 35, 12], 5))


def _ensemble(**columns: tuple[list[float], float]) -> pd.DataFrame:
    """Ten members for the first three days of 2025, from each column's means and spread."""
    random = np.random.default_rng(6)
    days = pd.date_range("2025-01-01", periods=3)
    keys = {
        "issued": "2024-12-31T12:00",
        "date": np.tile(days, 10),
        "member": np.arange(30) // 3 + 1,
    }
    values = {
        name: random.normal(np.tile(means, 10), spread).clip(min=0).round(2)
        for name, (means, spread) in columns.items()
    }
    return pd.DataFrame(keys | values)


def _supplies(station: pd.DataFrame) -> dict[str, pd.Series]:
    """Each remembers the rain for longer than the one before."""

    def remembered(days: float) -> pd.Series:
        return station["precipitation_mm"].ewm(halflife=days).mean()

    return {
        "river.csv": (1.5 * remembered(10) ** 2).rename("discharge_m3s"),
        "lake.csv": (25 * remembered(90)).clip(upper=85).rename("storage_hm3"),
        "well.csv": (10 + 2 * remembered(240))[::14].rename("groundwater_m"),
    }


def _reservoir(station: pd.DataFrame) -> pd.DataFrame:
    runoff = station["precipitation_mm"].ewm(halflife=30).mean() ** 2
    inflow = (4.6 * runoff / runoff["1991":].mean()).resample("MS").mean()
    changes = (inflow - 4) * inflow.index.days_in_month * 0.0864
    storage = [150.0]
    for change in changes:
        storage.append(min(max(storage[-1] + change, 0), 150))
    return pd.DataFrame({"storage_hm3": storage[1:], "inflow_m3s": inflow})


def _ratings(grid: xr.Dataset) -> pd.DataFrame:
    """From 0 to 4, by experts who go by the soil, and are not always right."""
    random, ratings = np.random.default_rng(7), {}
    for name, shape in basin.regions().items():
        centre = {"longitude": shape.centroid.x, "latitude": shape.centroid.y}
        soil = grid["soil_moisture"].sel(centre, method="nearest").to_series()
        dryness = soil.groupby(soil.index.month).transform("mean") - soil
        ratings[name] = (1.5 * dryness / dryness.std() + random.normal(0, 0.5, len(soil))).round()
    table = pd.DataFrame(ratings).clip(0, 4).astype(int)
    return table.set_axis(table.index + pd.offsets.MonthEnd()).rename_axis("date")
