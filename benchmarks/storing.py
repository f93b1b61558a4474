"""Storing a backfill in PostGIS, against a bare binary COPY of the same rows."""

import time
from datetime import date
from statistics import median

import numpy as np
import psycopg

from benchmarks.comparison import Comparison
from benchmarks.monitors import postgis
from db.database import Database
from db.results import Results, write_results
from db.series import put_series
from dryline.core.periods import month_range

_BLOCKS, _SITES, _FIELDS = 2, 1000, 23
_MONTHS = month_range(date(1980, 1, 1), date(2024, 12, 1))
_FINGERPRINT = "SELECT count(*), sum(hashtext(result::text)) FROM result"


def run() -> list[Comparison]:
    values = np.random.default_rng(0).normal(size=(len(_MONTHS), _SITES, _FIELDS)).astype("f4")
    ours, theirs = [], []
    with postgis() as cluster:
        for _ in range(3):
            urls = cluster.new_database(), cluster.new_database()
            databases = [Database(url) for url in urls]
            for database in databases:
                database.migrate()
            ours.append(_store(databases[0], values))
            with psycopg.connect(urls[0]) as source, psycopg.connect(urls[1]) as target:
                theirs.append(_bare_copy(source, target))
                stored, copied = (
                    side.execute(_FINGERPRINT).fetchone() for side in (source, target)
                )
    ratio = median(ours) / median(theirs)
    return [
        Comparison(
            f"Storing {stored[0]:,} rows in PostGIS (median of 3)",
            "binary COPY of the same rows, already encoded",
            median(ours),
            median(theirs),
            "s",
            ratio,
            "at most 2",
            ratio <= 2 and stored == copied,
            "the tables are identical" if stored == copied else "THE TABLES DIFFER",
        )
    ]


def _store(database: Database, values: np.ndarray) -> float:
    flags, present = np.zeros(values.shape, "u1"), np.ones(values.shape[:2], bool)
    started = time.perf_counter()
    for block in range(_BLOCKS):
        with database.transaction() as connection:
            series = put_series(connection, "calibration", "drought", "site", "grid", fields=[])
            places = np.arange(_SITES) + block * _SITES
            write_results(
                connection, series, 1, Results(_MONTHS, places, values, flags, present), present
            )
    return time.perf_counter() - started


def _bare_copy(source: psycopg.Connection, target: psycopg.Connection) -> float:
    with source.cursor().copy("COPY result TO STDOUT (FORMAT binary)") as copy:
        stream = b"".join(copy)
    started = time.perf_counter()
    with target.cursor().copy("COPY result FROM STDIN (FORMAT binary)") as copy:
        copy.write(stream)
    target.commit()
    return time.perf_counter() - started
