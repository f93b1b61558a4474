"""Fetching ECMWF's seasonal forecasts, from one system for as long as a folder lasts."""

import json
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

from dryline.errors import SourceError
from dryline.sources.archive import write_json
from dryline.sources.cds.client import SUFFIXES, Store, fetch
from dryline.sources.cds.request import SEASONAL_SYSTEM, seasonal_request
from dryline.sources.options import Area
from dryline.sources.transfer import Deadline

_NOTE = ".system.json"


def fetch_seasonal(
    folder: Path,
    area: Area,
    hindcast_years: Sequence[int],
    starts: Sequence[date],
    *,
    url: str | None,
    deadline_minutes: float,
) -> None:
    """A forecast is corrected by the hindcasts of its own system, so a folder holds only one."""
    dataset = seasonal_request(1, [], area=area).dataset
    store = Store(dataset, url=url, deadline=Deadline(min(deadline_minutes, 2)))

    def systems(start: date) -> list[str]:
        inputs = {"originating_centre": "ecmwf", "year": [str(start.year)]}
        return store.valid_values(inputs | {"month": [f"{start.month:02d}"]}).get("system", [])

    if (folder / _NOTE).exists():
        noted = json.loads((folder / _NOTE).read_bytes())
    elif any(path.suffix in SUFFIXES for path in folder.glob("*")):
        noted = {"system": SEASONAL_SYSTEM, "since": str(date.min)}
    else:
        offers = {start: found for start in sorted(starts) if (found := systems(start))}
        newest = offers[max(offers)] if offers else [SEASONAL_SYSTEM]
        # Numbers go 5, 51, 6: they sort as text.
        system = max(newest)
        since = min((start for start in offers if system in offers[start]), default=date.min)
        # Only a successor begins late. Before it, a month that is not on offer is a fault.
        since = date.min if system == SEASONAL_SYSTEM else since
        noted = {"format": 1, "system": system, "since": str(since)}
        folder.mkdir(parents=True, exist_ok=True)
        write_json(folder / _NOTE, noted)
    system = noted["system"]
    wanted = [(month, hindcast_years) for month in sorted({start.month for start in starts})]
    wanted += [
        (start.month, [start.year])
        for start in starts
        if start.year not in hindcast_years and str(start) >= noted["since"]
    ]
    for month, years in wanted:
        request = seasonal_request(month, years, area=area, system=system)
        try:
            fetch(request, folder, url=url, deadline_minutes=deadline_minutes)
        except SourceError:
            start, others = date(years[-1], month, 1), []
            with suppress(SourceError):
                store.renew(Deadline(min(deadline_minutes, 0.2)))
                others = systems(start)
            if years is hindcast_years or not others or system in others:
                raise
            raise SourceError(
                f"ECMWF's system {system} has no forecast of {start:%Y-%m}: system {max(others)} "
                "has taken its place. Set the ensemble's path to a new folder, and calibrate again."
            ) from None
