"""Simulated weather and soil for the water-balance and soil tests."""

import numpy as np
import pandas as pd
import xarray as xr


def monthly_weather(latitudes=(48.0, 62.0, -25.0), *, first=1986, last=2022, seed=0):
    """Rain and temperatures, with frosty winters poleward of 45 degrees."""
    random = np.random.default_rng(seed)
    time = pd.date_range(f"{first}-01", f"{last}-12", freq="MS")
    latitude = np.array(latitudes, dtype=float)
    shape = len(time), len(latitude)
    summer = -np.cos(2 * np.pi * time.month.to_numpy()[:, None] / 12 - 0.5)
    temperature = 30 - 0.45 * abs(latitude) + summer * latitude / 4 + random.normal(0, 1.5, shape)
    variables = {
        "precipitation": random.gamma(3, 22, shape),
        "temperature": temperature,
        "temperature_max": temperature + random.uniform(4, 6, shape),
        "temperature_min": temperature - random.uniform(4, 6, shape),
    }
    return xr.Dataset(
        {name: (("time", "site"), data.astype(np.float32)) for name, data in variables.items()},
        {
            "time": time,
            "site": [f"s{number}" for number in range(len(latitude))],
            "latitude": ("site", latitude),
            "longitude": ("site", np.arange(len(latitude), dtype=float)),
        },
    )


def daily_soil(*, first=2011, last=2020, seed=0):
    """A bucket that rain fills and that PET, which is higher on dry days, empties."""
    random = np.random.default_rng(seed)
    days = pd.date_range(f"{first}-01-01", f"{last}-12-31", name="time")
    rain = random.gamma(0.8, 8, len(days)) * (random.random(len(days)) < 0.3)
    weeks = random.normal(0, 1.2, len(days) // 7 + 1).repeat(7)[: len(days)]
    pet = np.maximum(3 + weeks - 0.8 * (rain > 0) + random.normal(0, 0.3, len(days)), 0)
    moisture, store = np.empty(len(days)), 60.0
    for day in range(len(days)):
        store = min(store * (1 - pet[day] / 80) + rain[day], 140)
        moisture[day] = 0.1 + store / 500
    return pd.DataFrame({"precipitation": rain, "pet": pet, "soil_moisture": moisture}, days)


def answer_table(path, year, month):
    """A monthly table of other people's answers, by month."""
    table = pd.read_csv(path, na_values=[-99.99, -99.9, -9.99])
    return table.set_axis(pd.to_datetime({"year": table[year], "month": table[month], "day": 1}))
