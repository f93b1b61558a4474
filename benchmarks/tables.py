"""Time the reading of plain CSV against pandas, and at ten times the rows."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from dryline.readers import read


def stations(count: int) -> pd.DataFrame:
    days = pd.date_range("1991", "2020-12-31").strftime("%Y-%m-%d")
    rows = pd.MultiIndex.from_product([range(count), days], names=["station", "date"])
    return pd.DataFrame({"rain_mm": np.random.default_rng(0).gamma(0.5, 6, len(rows))}, rows)


def hours(years: int) -> pd.DataFrame:
    times = pd.date_range("1900", periods=years * 8766, freq="h", name="date")
    return pd.DataFrame({"rain_mm": np.random.default_rng(0).gamma(0.1, 1, len(times))}, times)


def seconds(work: Callable[..., object], path: Path) -> float:
    """The least CPU time of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work(path)
        times.append(time.process_time() - start)
    return min(times)


def with_dates(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path)
    return table.assign(date=pd.to_datetime(table["date"]))


def main(path: Path) -> None:
    for make in (stations, hours):
        for size in (10, 100):
            table = make(size).round(1)
            table.to_csv(path)
            own, bare, dated = (seconds(work, path) for work in (read, pd.read_csv, with_dates))
            print(
                f"{make.__name__}, {len(table):,} rows: {own:.3f} s; "
                f"read_csv {bare:.3f} s, and {dated:.3f} s with to_datetime"
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch) / "table.csv")
