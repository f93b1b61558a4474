"""The SQL views on PostGIS show what is published, and only that."""

from datetime import date

import psycopg
import pytest

from tests.support.stores import CATEGORIES, CELLS, NAMES, ODD_GAUGE, jdi


@pytest.fixture(scope="module")
def rows(known_postgis):
    with psycopg.connect(known_postgis.config().database_url()) as connection:
        yield lambda query, *values: connection.execute(query, values).fetchall()


def test_the_map_of_the_newest_month(rows):
    found = rows(
        "SELECT site, month, category, jdi, category_flags, ST_Area(geometry), spi_3 "
        "FROM site_drought_now WHERE kind = 'cell' ORDER BY fid"
    )
    assert [row[2] for row in found] == CATEGORIES
    assert found[3] == (CELLS[3], date(2023, 12, 1), "D2", pytest.approx(-2.62), None, 1, None)
    assert found[5][2:5] == (None, None, "gap")
    assert rows("SELECT name, dsci FROM region_drought_now WHERE region <> 'all' ORDER BY fid") == (
        list(zip(NAMES.values(), [121, 122, 123], strict=True))
    )


def test_histories_have_one_row_a_month(rows):
    history = rows("SELECT jdi FROM site_drought WHERE site = %s ORDER BY month", CELLS[1])
    assert [row[0] for row in history] == pytest.approx([jdi(n, 1) for n in range(1, 12)] + [-1.62])
    assert rows("SELECT count(*), count(DISTINCT fid) FROM site_drought") == [(84, 84)]
    assert rows(
        "SELECT dsci FROM region_drought WHERE region = 'east' AND month = '2023-02-01'"
    ) == [(23,)]


def test_every_field_is_there_by_name(rows):
    query = "SELECT product, field, value, flags FROM site_values WHERE site = %s AND month = %s"
    assert sorted(rows(query, ODD_GAUGE, date(2023, 7, 1))) == [
        ("drought", "category", 3, None),
        ("drought", "jdi", -2, "arid at_bound"),
    ]
    assert {row[:2] for row in rows(query, CELLS[0], date(2023, 12, 1))} == {
        ("drought", "jdi"),
        ("drought", "category"),
        ("outlook", "p_d2_in_1"),
        ("outlook", "jdi"),
    }
    assert rows("SELECT max(value) FROM region_values WHERE field = 'dsci'") == [(123,)]


def test_stations_alerts_and_events(rows):
    day = "SELECT field, value FROM station_values WHERE day = '2023-12-05' ORDER BY field"
    assert rows(day) == [("rain", None), ("sea", 0.5)]
    assert rows("SELECT value FROM station_forecasts ORDER BY issued DESC, day LIMIT 1") == [(5.1,)]
    assert rows("SELECT name, level FROM alerts WHERE active AND hazard = 'drought'") == [
        ("=1+1", 2)
    ]
    assert rows("SELECT place, last_day FROM events WHERE first_day > '2023-10-01'") == [
        ("quay", date(2023, 12, 31))
    ]


def test_a_lapse_does_not_pass_for_an_end(known_postgis):
    with psycopg.connect(known_postgis.config().database_url()) as connection:
        query = "SELECT active, reason, not_renewed FROM alerts WHERE fid = %s"
        drought = "SELECT fid FROM alerts WHERE active AND hazard = 'drought'"
        number = connection.execute(drought).fetchone()
        assert connection.execute(query, number).fetchone() == (True, None, False)
        connection.execute("UPDATE alert_message SET lapses = now() - interval '1 day'")
        assert connection.execute(query, number).fetchone() == (False, "no_data", False)
        connection.rollback()
