"""A simulated monitor to try Dryline on. Internal: not a public API."""

import json
from datetime import date, timedelta
from importlib.resources import files
from pathlib import Path

import pandas as pd

from dryline.core.periods import add_months, last_day
from dryline.errors import InputError
from dryline.monitor.config.monitor import CONFIG_FILE
from dryline.monitor.demo import basin, days, water

_MARKER = ".demo"


def write_demo(folder: Path, *, last_month: date) -> None:
    """Write the config and the input files. A demo that is there already is left as it is."""
    if (folder / _MARKER).exists() and (folder / CONFIG_FILE).exists():
        return
    if folder.exists() and any(folder.iterdir()) and not (folder / _MARKER).exists():
        raise InputError(f"{folder} is not empty, and is no demo. Name a new folder.")
    inputs = folder / "inputs"
    inputs.mkdir(parents=True, exist_ok=True)
    (folder / _MARKER).touch()

    months = pd.date_range(basin.FIRST_MONTH, last_month, freq="MS")
    grid = basin.simulate_grid(months)
    grid.to_netcdf(inputs / "grid.nc")
    gauges = basin.simulate_gauges(grid)
    gauges.to_csv(inputs / "gauges.csv", index=False)
    water.simulate_water(grid).to_csv(inputs / "water.csv", index=False)
    # A daily feed reaches to yesterday, or it is late.
    yesterday = min(date.today() - timedelta(days=1), last_day(add_months(last_month, 1)))
    basin.calm_days(basin.simulate_coast(months), yesterday).to_csv(inputs / "coast.csv")
    # The open month never has its last day, which would make it a month to publish.
    until = min(date.today(), last_day(add_months(last_month, 1)) - timedelta(days=1))
    grid_days = days.simulate_days(grid["precipitation"], until)
    grid_days.to_netcdf(inputs / "grid_days.nc")
    days.at_gauges(grid_days, gauges).to_csv(inputs / "gauge_days.csv", index=False)
    (inputs / "regions.geojson").write_text(json.dumps(basin.outlines()))
    (folder / CONFIG_FILE).write_bytes((files(__name__) / CONFIG_FILE).read_bytes())
