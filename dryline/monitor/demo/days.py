"""The island's daily rain: its last years' months shared out among their days, then a dry month."""

from datetime import date

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage, stats

_SEED = 26
# Enough to test this month so far on.
_MONTHS = 72


def simulate_days(monthly: xr.DataArray, until: date) -> xr.Dataset:
    """Days that add up to the last of the (time, latitude, longitude) months, and those after."""
    rng = np.random.default_rng(_SEED)
    east = np.linspace(0, 1, monthly.sizes["longitude"])
    coming = monthly.indexes["time"][-1] + pd.offsets.MonthBegin()
    usual = monthly.isel(time=slice(-12, None, -12)).mean("time", skipna=False).to_numpy()
    # The west has its usual rain, while the drought in the east deepens.
    totals = {coming: usual * (1.2 - 1.15 * east**0.6)}
    recent = monthly[-_MONTHS:]
    totals |= zip(recent.indexes["time"][::-1], recent.to_numpy()[::-1], strict=True)

    parts = []
    for month, total in totals.items():
        # Storms are wide, and gamma parts of one scale add up to the month's gamma law.
        noise = ndimage.gaussian_filter(rng.normal(size=(31, *total.shape)), (0, 4, 4))
        storms = stats.gamma.ppf(stats.norm.cdf(noise / noise.std()), 4 / 30)
        if month == coming:
            storms[0] += storms.mean()  # so that even its first day has something to show
        storms = storms[: month.days_in_month]
        parts.append(total * storms / storms.sum(axis=0))
    rain = np.concatenate(parts[::-1]).astype("f4")
    time = pd.date_range(min(totals), periods=len(rain))
    coords = {"time": time, "latitude": monthly["latitude"], "longitude": monthly["longitude"]}
    variables = {"precipitation": (monthly.dims, rain, {"units": "mm"})}
    days = xr.Dataset(variables, coords, {"title": "Simulated data"})
    return days.sel(time=slice(str(until)))


def at_gauges(days: xr.Dataset, gauges: pd.DataFrame) -> pd.DataFrame:
    """The days of each gauge's cell, brought to the gauge's own monthly totals."""
    tables = []
    for (name, north, east), own in gauges.groupby(["station", "latitude", "longitude"]):
        rain = days["precipitation"].sel(latitude=north, longitude=east, method="nearest")
        cell = rain.to_series().astype(float)
        months = cell.index.to_period("M").to_timestamp()
        totals = own.set_index("date")["precipitation_mm"].reindex(months).to_numpy()
        scale = np.nan_to_num(totals / cell.groupby(months).transform("sum"), nan=1)
        # Rounding the running total leaves the month's total as it is.
        running = (cell * scale).groupby(months).cumsum().round(1)
        mm = running.groupby(months).diff().fillna(running).round(1)
        place = {"station": name, "latitude": north, "longitude": east}
        tables.append(pd.DataFrame(place | {"date": cell.index, "precipitation_mm": mm.to_numpy()}))
    return pd.concat(tables)
