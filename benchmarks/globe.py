"""ERA5's land for 30 years, from files to PostGIS and the map. It needs 45 GB of disk."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import httpx

from benchmarks.comparison import Comparison, at_most
from benchmarks.growth import SCALE
from benchmarks.monitors import postgis
from benchmarks.planet import Planet
from tests.support.serving import served

_MOST_MB = 4000
_ROUTES = (
    "/v1/tiles/0/0/0.mvt",
    "/v1/tiles/2/1/1.mvt",
    "/v1/tiles/0/0/0.mvt?month=2010-06",
    "/map/panel?place=region:r0",
    "/v1/sites?limit=1000&offset=200000",
    "/bulletins/latest",
)


def run() -> Iterator[Comparison]:
    with postgis() as cluster, tempfile.TemporaryDirectory() as scratch:
        url = cluster.new_database()
        planet = Planet(Path(scratch), land_cells=round(350_000 * SCALE))
        planet.create(url, 1995, "1995-2024", regions=200)
        yield _peak("Calibration", planet, "calibrate")
        yield _peak("The backfill of 30 years", planet, "update", url)
        for month in "2025-01", "2025-02":
            planet.add(month, month)
            yield _peak(f"The update for {month}", planet, "update")
        with served(planet.folder) as address, httpx.Client(base_url=address, timeout=60) as client:
            for path in _ROUTES:
                first, again = (_seconds(client, path) for _ in range(2))
                work, ratio = f"`{path}`, asked again", again / first
                yield Comparison(work, "at first", again, first, "s", ratio, "none", True, "")


def _peak(work: str, planet: Planet, command: str, url: str | None = None) -> Comparison:
    cost = planet.command(command)
    note = f"{cost.seconds:.1f} s" + (f"; {planet.sizes(url)}" if url else "")
    return at_most(
        1, f"{work}, {planet.land_cells:,} cells", "4 GB", cost.peak_mb, _MOST_MB, "MB", note
    )


def _seconds(client: httpx.Client, path: str) -> float:
    started = time.perf_counter()
    client.get(path).raise_for_status()
    return time.perf_counter() - started
