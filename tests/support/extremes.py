"""Simulated weather whose compound extremes are known, and the real records as plain series."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import signal, stats


def days_of(years, first=1901):
    return pd.date_range(f"{first}-01-01", f"{first + years - 1}-12-31", unit="s")


def stormy_coast(years, *, seed, coupling=0.6, first=1901):
    """Seasonal, persistent storms drive surge and showers; the tide has springs and neaps.

    Nothing here is a GPD or a listed copula. `coupling` changes the dependence and no margin.
    """
    random = np.random.default_rng(seed)
    days = days_of(years, first)
    step = np.arange(len(days))

    def weather():
        return signal.lfilter([np.sqrt(1 - 0.5**2)], [1, -0.5], random.normal(size=len(days)))

    storm = weather()
    moisture = coupling * storm + np.sqrt(1 - coupling**2) * weather()
    season = 1 + 0.15 * np.cos(2 * np.pi * days.day_of_year.to_numpy() / 365.25)
    tide = 1 + 0.12 * np.cos(2 * np.pi * step / 14.77)
    surge = 0.15 * season * np.sinh(0.7 * storm)
    rain = 6 * season * np.maximum(moisture - 0.2, 0) ** 1.6 * random.gamma(8, 1 / 8, len(days))
    return pd.DataFrame(
        {"sea_level": tide + surge, "precipitation": rain, "tide": tide, "surge": surge}, days
    )


def known_spells(years, *, seed, rho=0.6, mean_days=4.0, warming=0.0, first=1901):
    """Dry spells of geometric length, whose heat is normal, joined by a Gaussian copula.

    Three wet days follow each, so none merge. June to August is warmer on those days only.
    """
    random = np.random.default_rng(seed)
    days = days_of(years, first)
    count = len(days) // 4 + 1
    z = random.multivariate_normal([0, 0], [[1, rho], [rho, 1]], count)
    lengths = np.ceil(-mean_days * stats.norm.logsf(z[:, 0])).astype(int)
    runs = np.column_stack([lengths, np.full(count, 3)]).ravel()
    dry = np.repeat(np.tile([True, False], count), runs)[: len(days)]
    heat = np.repeat(np.repeat(25 + warming + 3 * z[:, 1], 2), runs)[: len(days)]
    between = np.where(days.month.isin([6, 7, 8]), 20.0, 5.0)
    return pd.DataFrame(
        {"precipitation": np.where(dry, 0, 5.0), "temperature_max": np.where(dry, heat, between)},
        days,
    )


def florida(reference_data, site="S22"):
    """Sea level in feet and rain in inches."""
    table = pd.read_csv(
        reference_data / f"coast/{site}_raw_daily.csv", index_col=0, parse_dates=True
    )
    return table.rename(columns={"OsWL": "sea", "Rainfall": "rain"})[["sea", "rain"]].asfreq("D")


def de_bilt(reference_data):
    from dryline.readers import read

    data = read(reference_data / "stations/etmgeg_260.txt").isel(site=0)
    return data[["precipitation", "temperature_max"]].reset_coords(drop=True).to_dataframe()


def true_spell_period(*, rho=0.6, mean_days=4.0, draws=2_000_000, quantile=0.95):
    """Years between `known_spells` of June to August above both quantiles, by counting."""
    random = np.random.default_rng(99)
    z = random.multivariate_normal([0, 0], [[1, rho], [rho, 1]], draws)
    lengths = np.ceil(-mean_days * stats.norm.logsf(z[:, 0]))
    # A spell of d days can touch 92 days of season from 91 + d starting days.
    per_year = (91 + lengths) / (lengths + 3).sum()
    start = random.integers(1 - lengths, 92)
    inside = np.minimum(start + lengths, 92) - np.maximum(start, 0)
    above = [
        values > np.quantile(values, quantile, weights=per_year, method="inverted_cdf")
        for values in (inside + random.random(draws), z[:, 1])
    ]
    return 1 / per_year[above[0] & above[1]].sum()


def model_file(path, *, rain, days, latitudes, longitudes, heat=None, **attributes):
    """A CMIP-like file from rain in mm a day and heat in °C, each (time, lat, lon)."""
    dims = ("time", "lat", "lon")
    variables = {"pr": (dims, np.float32(rain / 86400), {"units": "kg m-2 s-1"})}
    if heat is not None:
        variables["tasmax"] = (dims, np.float32(heat + 273.15), {"units": "K"})
    coords = {
        "time": days,
        "lat": ("lat", np.array(latitudes, float), {"units": "degrees_north"}),
        "lon": ("lon", np.array(longitudes, float), {"units": "degrees_east"}),
    }
    xr.Dataset(variables, coords, attributes).to_netcdf(path)
    return path


def run_command(*arguments):
    """Run `dryline` in this process. A DrylineError is raised, not printed."""
    from typer.testing import CliRunner

    from service.cli import build_app

    result = CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout
