from datetime import date

import numpy as np
import pytest
import shapely

from db.database import Database
from db.places import NewPlace, add_sites, source_shapes
from db.results import Results, changed_rows, read_results, write_results
from db.series import put_series

MONTHS = [date(1999, 12, 1), date(2000, 1, 1)]


@pytest.fixture
def connection(database_url):
    database = Database(database_url)
    database.migrate()
    with database.transaction() as connection:
        yield connection
    database.close()


def test_a_run_sees_its_own_rows_and_earlier_ones_exactly(connection):
    series = put_series(connection, "c", "drought", "site", "era5", fields=[{"name": "a"}] * 2)
    places = np.array([900, 3, 7])
    values = np.random.default_rng(0).normal(size=(2, 3, 2)).astype("f4")
    values[0, 0, 0] = np.nan
    flags = np.arange(12, dtype="u1").reshape(2, 3, 2)
    first = Results(MONTHS, places, values, flags, np.ones((2, 3), bool))
    second = Results(MONTHS, places, values.copy(), flags, first.present)
    second.values[1, 2, 1] = 5
    write_results(connection, series, 1, first, first.present)
    changed = changed_rows(second, first)
    write_results(connection, series, 2, second, changed)

    assert changed.sum() == 1
    for run, expected in (1, first), (2, second):
        found = read_results(connection, series, run=run, months=MONTHS, places=places)
        np.testing.assert_array_equal(found.values, expected.values, strict=True)
        np.testing.assert_array_equal(found.flags, flags)
    around = read_results(connection, series, run=2, months=MONTHS, places=[6, 2, 4, 5])
    assert not around.present.any()


def test_shapes_come_back_exactly(connection):
    shapes = [shapely.box(0.1, 0.2, 1 / 3, 0.7), None]
    add_sites(connection, "era5", "cell", [NewPlace(str(shape), "", shape) for shape in shapes])
    assert source_shapes(connection, "era5").tolist() == shapes
