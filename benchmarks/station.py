"""`dryline flood`, `spells` and `soil` on one station, beside a bare import of two libraries."""

import os
import sys
from pathlib import Path

from benchmarks.commands import beside_a_bare_import
from benchmarks.comparison import Comparison


def run() -> list[Comparison]:
    folder = os.environ.get("DRYLINE_REFERENCE_DATA") or sys.exit(
        "Set DRYLINE_REFERENCE_DATA: this benchmark needs its stations."
    )
    coast = Path(folder, "coast/S22_raw_daily.csv")
    drivers = "--sea", "OsWL", "--rain", "Rainfall"
    de_bilt = Path(folder, "stations/etmgeg_260.txt")
    catchment = Path(folder, "catchments/lamah_1145.nc")
    return [
        beside_a_bare_import(3.7, "`dryline flood` on S22's 33 years", "flood", coast, *drivers),
        beside_a_bare_import(3.8, "`dryline spells` on De Bilt's 40 years", "spells", de_bilt),
        beside_a_bare_import(6.8, "`dryline soil` on a catchment's 40 years", "soil", catchment),
    ]
