"""`python -m benchmarks.reservoirs [COUNT]`: the CPU that 500 water balances cost."""

import sys
import tempfile
import time
import warnings
from pathlib import Path
from statistics import median

import pandas as pd

from tests.support.monitors import Folder
from tests.support.reservoirs import inflows, operated
from tests.support.serving import client_of

CONFIG = """
reference = "2009-2019"
[sources.water]
kind = "files"
paths = ["water"]
[supply]
sources = ["water"]
"""
ROUTES = (
    "/v1/sites/water:r7/history?fields=storage",
    "/v1/sites/water:r7/history",
    "/v1/sites/water:r7/run-out?saving={}",
    "/map/run-out?site=water:r7&saving={}",
)


def time_update(folder: Folder, table: pd.DataFrame) -> None:
    months = table.index.get_level_values("date")
    (folder.path / "water").mkdir()
    table[months < "2020-11"].to_csv(folder.path / "water/past.csv")
    folder.calibrate()
    start = time.process_time()
    folder.update()
    print(f"  backfill: {time.process_time() - start:.1f} s")
    for month in "2020-11", "2020-12":
        table[months == month].to_csv(folder.path / f"water/{month}.csv")
        start = time.process_time()
        folder.update()
        print(f"  update for {month}: {time.process_time() - start:.2f} s")


def time_routes(folder: Folder) -> None:
    with client_of(folder.config) as client:
        for route in ROUTES:
            times = []
            for saving in range(31):
                start = time.process_time()
                client.get(route.format(saving)).raise_for_status()
                times.append(time.process_time() - start)
            print(f"  {route}: {1000 * median(times):.1f} ms")


def main(count: int = 500) -> None:
    names = [f"r{number}" for number in range(count)]
    warnings.simplefilter("ignore")
    records = {name: operated(inflows(2009, seed=at), 400, 9) for at, name in enumerate(names)}
    table = pd.concat(records, names=["station"]).round(2)
    table = table.rename(columns={"storage": "storage_hm3", "inflow": "inflow_m3s"})
    for title, demand in ("With a demand", "demand = 9\n"), ("Without", ""):
        print(title, flush=True)
        sites = "".join(f"[supply.storage.{name}]\ncapacity = 400\n{demand}" for name in names)
        with tempfile.TemporaryDirectory() as path:
            folder = Folder(Path(path), CONFIG + sites)
            time_update(folder, table)
            if demand:
                time_routes(folder)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
