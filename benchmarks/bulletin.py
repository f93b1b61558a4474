"""`python -m benchmarks.bulletin`: one bulletin of 100,489 cells and 49 regions, from SQLite."""

import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter

from db.editions import Edition, add_editions
from db.places import NewPlace
from dryline.core.categories import THRESHOLDS
from flows.render.documents import read_publication
from tests.support.pages import bulletin, region
from tests.support.stores import Store, field

SIDE, STEP = 317, 0.1
MONTHS = [date(2022, 11, 1), date(2022, 12, 1)]
SHARES = (50, 40, 20, 10, 2)


def write_monitor(folder: Path) -> Store:
    store = Store(folder)
    east, north = np.meshgrid(STEP * np.arange(SIDE), 35 + STEP * np.arange(SIDE))
    store.add_grid("grid", north.ravel(), east.ravel(), STEP)
    boxes = [
        shapely.box(x, y, x + 4.5, y + 4.5)
        for x in 4.5 * np.arange(7)
        for y in 35 + 4.5 * np.arange(7)
    ]
    places = [NewPlace(f"r{n}", f"Region {n}", box) for n, box in enumerate(boxes)]
    store.add_regions([NewPlace("all", "All", shapely.union_all(boxes)), *places])

    random = np.random.default_rng(0)
    weather = gaussian_filter(random.normal(size=(2, SIDE, SIDE)), (0, 8, 8)).reshape(2, -1)
    index = weather / weather.std() + random.normal(0, 0.1, weather.shape)
    category = (index[..., None] <= THRESHOLDS).sum(axis=2) - 1
    store.start(MONTHS[-1])
    others = [field(f"spi_{n}") for n in range(1, 23)]
    store.write(
        "grid",
        "drought",
        [field("category", "category"), *others],
        MONTHS,
        np.dstack([category, *[index] * len(others)]),
    )
    shares = [field(f"share_{name}") for name in ("d0", "d1", "d2", "d3", "d4", "not_covered")]
    store.write("", "drought", shares, MONTHS, np.tile([*SHARES, 0], (2, 50, 1)))
    store.publish([])
    issue = bulletin(region("all", SHARES), [region(place.id, SHARES) for place in places])
    with store.database.transaction() as connection:
        add_editions(
            connection,
            [Edition(MONTHS[-1], 1, store.run.id, False, issue.model_dump_json().encode())],
        )
    return store


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        store = write_monitor(Path(scratch))
        started = time.process_time()
        with store.database.transaction() as connection:
            publication = read_publication(connection, store.config())
        print(f"Reading and drawing: {time.process_time() - started:.2f} s of CPU")
        for name, render in ("HTML", lambda: publication.html().encode()), ("PDF", publication.pdf):
            started = time.process_time()
            size = len(render()) / 1000
            print(f"{name}: {time.process_time() - started:.2f} s more, {size:.0f} kB")


if __name__ == "__main__":
    main()
