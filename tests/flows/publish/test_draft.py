"""An edition is computed in one step, and made public in another."""

from datetime import UTC, datetime

import pytest
import sqlalchemy as sa

from db.tables import metadata
from flows.compute.update import compute
from flows.publish.draft import make_public, write_draft
from tests.support.monitors import write_tiny

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


def every_row(database):
    with database.transaction() as connection:
        return {
            name: sorted(map(repr, connection.execute(sa.select(table))))
            for name, table in metadata.tables.items()
        }


def test_a_draft_that_is_rolled_back_leaves_no_trace_and_comes_out_the_same(tmp_path):
    folder = write_tiny(tmp_path)
    folder.calibrate()
    folder.update("2022-06")
    with folder.open(datetime(2023, 1, 6, tzinfo=UTC)) as monitor:
        computed = compute(monitor)
        before = every_row(monitor.database)
        with monitor.database.transaction() as connection:
            first = write_draft(connection, monitor, computed)
            connection.rollback()
        assert len(first.editions) == 6
        assert first.alerts
        assert every_row(monitor.database) == before
        assert folder.bulletin()["month"] == "2022-06"

        computed = compute(monitor)
        with monitor.database.transaction() as connection:
            second = write_draft(connection, monitor, computed)
            make_public(connection, monitor, second)
    assert (second.editions, second.alerts) == (first.editions, first.alerts)
    assert folder.bulletin()["month"] == "2022-12"
