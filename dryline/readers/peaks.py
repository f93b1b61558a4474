"""The time of a day's highest reading, which a daily series no longer holds."""

from contextlib import ExitStack
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np

from dryline.core.locks import NETCDF
from dryline.readers.arrivals import plain_spelling
from dryline.readers.fields import Request
from dryline.readers.opening import open_fields
from dryline.readers.options import ReadOptions


def highest_reading(
    path: Path, variable: str, site: str, day: date, options: ReadOptions
) -> tuple[float, datetime] | None:
    """Its value and time, or None unless the file has timed readings of that day."""
    request = Request(options, lone_step="daily", quiet=True)
    number, found = np.datetime64(day, "D").astype(int), []
    with NETCDF, ExitStack() as stack:
        for field in open_fields(path, request, stack):
            if field.variable != variable or field.clock.step != "subdaily":
                continue
            ids = list(map(plain_spelling, field.sites.ids))
            edges = field.clock.midnights(np.array([number, number + 1]))
            rows = np.arange(*np.searchsorted(field.ticks, edges))
            if not rows.size or (len(ids) > 1 and plain_spelling(site) not in ids):
                continue
            values = field.load(rows)[:, ids.index(plain_spelling(site)) if len(ids) > 1 else 0]
            if np.isfinite(values).any():
                time = datetime.fromtimestamp(int(field.ticks[rows[np.nanargmax(values)]]), UTC)
                found.append((ids == [plain_spelling(site)], float(np.nanmax(values)), time))
    # A table gives each of its gauges apart. The one of that name comes before any other.
    return max(found)[1:] if found else None
