"""Simulated networks of daily rain gauges."""

import numpy as np
import pandas as pd
from scipy import signal, special, stats


def daily_network(seed=0, *, gauges=12, years=(1981, 2020), width_km=150, length_km=150):
    """Rain as (day, gauge), and the positions. Storms and dry years are shared by distance."""
    random = np.random.default_rng(seed)
    days = pd.date_range(f"{years[0]}-01-01", f"{years[1]}-12-31", name="date")
    km = random.uniform(0, width_km, (gauges, 2))
    apart = np.hypot(*(km[:, None] - km).T)

    def field(length, memory):
        noise = (
            random.normal(size=(len(days), gauges)) @ np.linalg.cholesky(np.exp(-apart / length)).T
        )
        return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise, axis=0)

    weather = 0.97 * field(length_km, 0.3) + 0.243 * field(4 * length_km, 0.985)
    dry = 0.65 + 0.15 * np.cos(2 * np.pi * days.day_of_year.to_numpy() / 365.25)[:, None]
    wetness = ((special.ndtr(weather) - dry) / (1 - dry)).clip(0, 1 - 1e-9)
    rain = stats.weibull_min.ppf(wetness, 0.85) * random.uniform(7, 12, gauges)
    names = [f"g{number:02}" for number in range(gauges)]
    spots = {"latitude": -28 + km[:, 0] / 111.2, "longitude": -53 + km[:, 1] / 98.5}
    return pd.DataFrame(rain.round(1), days, names), pd.DataFrame(spots, names).round(4)


def with_gaps(rain, seed=0, *, days=0.03, years=3):
    """Each gauge loses a share of its days, and some whole years."""
    random = np.random.default_rng(seed)
    gappy = rain.mask(random.random(rain.shape) < days)
    for name in gappy:
        lost = random.choice(rain.index.year.unique(), years, replace=False)
        gappy.loc[gappy.index.year.isin(lost), name] = np.nan
    return gappy


def write_network(path, rain, spots=None):
    table = rain.rename_axis(columns="station").stack().dropna().rename("precipitation_mm")
    table = table.reset_index()
    if spots is not None:
        table = table.join(spots, on="station")
    table.to_csv(path, index=False)
    return path
