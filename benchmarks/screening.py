"""How long screening takes on a continent, and how often it catches faults put into real records.

The second part needs DRYLINE_REFERENCE_DATA.
"""

import os
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from dryline.readers import read
from dryline.readers.options import ReadOptions
from dryline.screening import screen

CELLS = 100_000
TRIALS = 12


def simulated(months: pd.DatetimeIndex, cells: int) -> xr.Dataset:
    random, shape = np.random.default_rng(cells), (len(months), cells)
    variables = {
        "precipitation": 18 * random.standard_gamma(4, shape, np.float32),
        "temperature": 12 + 2 * random.standard_normal(shape, np.float32),
        "soil_moisture": 0.1 + 0.3 * random.random(shape, np.float32),
    }
    return xr.Dataset(
        {name: (("time", "site"), values) for name, values in variables.items()},
        {"time": months, "site": np.arange(cells).astype(str)},
        {"step": "monthly", "origin": "era5-land", "cell_size": (0.1, 0.1)},
    )


def speed() -> None:
    history = simulated(pd.date_range("1993-01", "2022-12", freq="MS"), 2000)
    for months in (1, 60):
        new = simulated(pd.date_range("2023-01", periods=months, freq="MS"), CELLS)
        start = time.process_time()
        screen(new, history)
        print(f"{CELLS:,} cells, {months} months, 3 variables: {time.process_time() - start:.2f} s")


def caught(data: xr.Dataset, steps: int, *, factor: float = 1, shift: float = 0) -> int:
    """In how many of the trials, spread over the record's last third, a spoilt stretch is held."""
    size = data.sizes["time"]
    count = 0
    for trial, start in enumerate(np.linspace(size * 2 // 3, size - steps, TRIALS).astype(int)):
        new = data.isel(time=slice(start, start + steps)) * factor + shift * (-1) ** trial
        count += bool(screen(new.assign_attrs(data.attrs), data.isel(time=slice(start))))
    return count


def detection(folder: Path) -> None:
    print(f"Held, of {TRIALS} trials. Rain after 1, 3 and 12 months:")
    for name in ("era5/south-brazil", "stations/oxforddata.txt"):
        rain = read([folder / name])[["precipitation"]].isel(site=slice(None, None, 10))
        for factor in (0.001, 1 / 25.4, 0.1, 10, 25.4):
            counts = [caught(rain, months, factor=factor) for months in (1, 3, 12)]
            print(f"  {name} x {factor:.3g}: {counts}")
    print("Tides 0.5 m off, after 7, 15, 31 and 62 days:")
    feet = ReadOptions(columns={"sea_level": "OsWL"}, units={"sea_level": "ft", "Rainfall": "in"})
    for name, column, options in (
        ("S22_raw_daily.csv", "sea_level", feet),
        ("hoek_van_holland_daily.csv", "sea_level", ReadOptions()),
        ("thames_daily_1911_1982.csv", "sea_level_southend", ReadOptions()),
    ):
        tide = read([folder / "coast" / name], options=options)[[column]].dropna("time")
        print(f"  {name}: {[caught(tide, days, shift=0.5) for days in (7, 15, 31, 62)]}")


def main() -> None:
    warnings.simplefilter("ignore")
    speed()
    if folder := os.environ.get("DRYLINE_REFERENCE_DATA"):
        detection(Path(folder))


if __name__ == "__main__":
    main()
