"""`dryline indices` on one gauge, from start to exit, beside a bare import of two libraries."""

import os
import sys
import tempfile
from pathlib import Path

from benchmarks.commands import beside_a_bare_import
from benchmarks.comparison import Comparison


def run() -> list[Comparison]:
    folder = os.environ.get("DRYLINE_REFERENCE_DATA") or sys.exit(
        "Set DRYLINE_REFERENCE_DATA: this benchmark needs its Oxford gauge."
    )
    with tempfile.TemporaryDirectory() as scratch:
        gauge, output = Path(folder, "stations/oxforddata.txt"), Path(scratch, "indices.csv")
        work = "`dryline indices` on Oxford's 162 years"
        return [beside_a_bare_import(2, work, "indices", gauge, "-o", output)]
