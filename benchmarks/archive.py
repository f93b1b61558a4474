"""What the archive of a growing feed takes on disk."""

import tempfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.comparison import Comparison
from dryline.sources.collecting import collect
from dryline.sources.options import FilesSource

VERSIONS, FIRST_ROWS = 500, 12_000


def run() -> Iterator[Comparison]:
    hours = pd.date_range("2020", periods=FIRST_ROWS + VERSIONS, freq="h")
    levels = np.random.default_rng(0).normal(1, 0.3, len(hours))
    rows = [
        f"{hour:%Y-%m-%d %H:%M},{level:.3f}\n" for hour, level in zip(hours, levels, strict=True)
    ]

    def version(number: int) -> bytes:
        return "".join(["time,sea_level_m\n", *rows[: FIRST_ROWS + number]]).encode()

    with tempfile.TemporaryDirectory() as scratch:
        feed, archive = Path(scratch, "feed.csv"), Path(scratch, "archive")
        source = FilesSource(kind="files", paths=[feed], settle_seconds=0)
        wanted = {"area": None, "variables": set(), "first": date.min, "through": date.max}
        sizes = []
        for number in range(VERSIONS + 1):
            feed.write_bytes(version(number))
            files = collect("feed", source, archive=archive, step="daily", **wanted).files
            sizes.append(sum(512 * path.stat().st_blocks for path in archive.rglob("*")))
        same = sum(file.content() == version(number) for number, file in enumerate(files))
    ours, whole = (sizes[-1] - sizes[0]) / VERSIONS, len(version(VERSIONS))
    yield Comparison(
        "The archive's growth for one appended row",
        "the file itself",
        ours,
        whole,
        "bytes",
        ours / whole,
        "grows with what is new",
        ours < 1000 and same == len(files),
        f"{same} of {len(files)} versions come back byte for byte",
    )
