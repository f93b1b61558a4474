import subprocess
import sys

SCRIPT = """
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np, pandas as pd, xarray as xr
from dryline.drought.outlooks.seasonal_files import read_forecasts
from dryline.core.frozen import Frozen

@dataclass(frozen=True, eq=False)
class Box(Frozen):
    kind = "box"
    arrays: tuple

folder, rng = Path(sys.argv[1]), np.random.default_rng(0)
box = Box(tuple(rng.random((30, 2000))))
axes = {
    "member": [0, 1, 2],
    "time": pd.date_range("2020-01", periods=3, freq="MS"),
    "latitude": [1.0, 2.0],
    "longitude": [1.0, 2.0],
}
rain = xr.DataArray(rng.gamma(4, 20, (3, 3, 2, 2)), axes, attrs={"units": "mm"})
files = [folder / f"{number}.nc" for number in range(30)]
for file in files:
    rain.to_dataset(name="precipitation").to_netcdf(file)

with ThreadPoolExecutor(2) as pool:
    reads = [pool.submit(read_forecasts, [file], date.min, date.max) for file in files]
    while not reads[-1].done():
        with TemporaryDirectory(dir=folder) as scratch:
            box.save(f"{scratch}/box")
            assert Box.load(f"{scratch}/box").digest == box.digest
print(sum(len(read.result()) for read in reads))
"""


def test_models_are_saved_and_loaded_while_other_threads_read_forecasts(tmp_path):
    """As in a monitor of several blocks. In a process of its own, since the fault is a crash."""
    done = subprocess.run([sys.executable, "-c", SCRIPT, tmp_path], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "30\n"), done.stderr[-2000:]
