"""Commands from start to exit, in CPU time, beside the same under release 1c55160."""

import os
import sys
import tempfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from statistics import median

from benchmarks.commands import DRYLINE, cpu_seconds
from benchmarks.comparison import Comparison, at_most
from dryline.core.periods import add_months
from tests.releases.history import released_code

_RELEASE = "1c55160"
_RUNS = 3


def run() -> Iterator[Comparison]:
    data = os.environ.get("DRYLINE_REFERENCE_DATA") or sys.exit(
        "Set DRYLINE_REFERENCE_DATA: this benchmark needs its stations and its south Brazil grid."
    )
    coast = Path(data, "coast/S22_raw_daily.csv"), "--sea", "OsWL", "--rain", "Rainfall"
    grid = *sorted(Path(data, "era5/south-brazil").glob("*.nc")), "--output", "out.nc"
    demo = "--monitor", "demo-0"
    works = {
        "`dryline flood` on S22's 33 years": (1 / 2, "flood", *coast),
        "`dryline spells` on De Bilt": (1 / 2, "spells", Path(data, "stations/etmgeg_260.txt")),
        "`dryline soil` on LamaH 1145": (1 / 2, "soil", Path(data, "catchments/lamah_1145.nc")),
        "`dryline indices` on south Brazil": (2 / 3, "indices", *grid),
        "`dryline outlook` on south Brazil": (2 / 3, "outlook", *grid),
        "`dryline demo`": (1 / 2, "demo", "demo-{run}", "--no-serve"),
        "`dryline report calibration` on it": (1 / 2, *demo, "report", "calibration"),
        "`dryline verify` on it": (1 / 2, *demo, "verify", f"{add_months(date.today(), -1):%Y-%m}"),
    }
    released = os.environ | {"PYTHONPATH": str(released_code(_RELEASE))}
    with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as theirs:
        for work, (limit, *arguments) in works.items():
            pairs = []
            for number in range(_RUNS):
                command = [
                    DRYLINE,
                    *(str(part).replace("{run}", str(number)) for part in arguments),
                ]
                now = cpu_seconds(command, cwd=ours)
                pairs.append((now, cpu_seconds(command, cwd=theirs, env=released)))
            times = map(median, zip(*pairs, strict=True))
            yield at_most(round(limit, 3), work, _RELEASE, *times, "s", f"median of {_RUNS}")
