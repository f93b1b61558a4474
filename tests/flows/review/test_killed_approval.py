"""An approval that is killed has published everything or nothing."""

import random
from datetime import UTC, datetime

import psycopg
import pytest
import sqlalchemy as sa

from db.tables import metadata
from tests.support.killing import updater
from tests.support.monitors import write_tiny
from tests.support.receivers import MailServer, recipient

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
NOW = datetime(2023, 1, 6, tzinfo=UTC)


def compared_columns(table):
    if table.name == "outbox":
        return [table.c.id]
    if table.name in ("alert_message", "review_step"):
        # PostgreSQL never gives back the serial numbers of a killed transaction. Their order holds.
        serial = table.autoincrement_column
        others = [column for column in table.c if column is not serial]
        return [sa.func.row_number().over(order_by=serial), *others]
    return table.c


def state(folder):
    """Every row but the log of jobs. Of the outbox, what is in it and not how far it has got."""
    with folder.open() as monitor, monitor.database.transaction() as connection:
        return {
            name: sorted(map(repr, connection.execute(sa.select(*compared_columns(table)))))
            for name, table in metadata.tables.items()
            if name != "job"
        }


@pytest.mark.long
@pytest.mark.parametrize("engine", ["sqlite", "postgis"])
def test_a_kill_at_any_point_publishes_all_or_nothing(engine, request, tmp_path):
    cluster = request.getfixturevalue("postgis") if engine == "postgis" else None
    url = cluster and cluster.new_database()

    def copy(name):
        folder = drafted.copy(tmp_path / name)
        if cluster:
            original, own = url.rpartition("/")[2], f"{url.rpartition('/')[2]}_{name}"
            with psycopg.connect(cluster.url("postgres"), autocommit=True) as connection:
                connection.execute(f"CREATE DATABASE {own} TEMPLATE {original} STRATEGY FILE_COPY")
            folder.edit(original, own)
        return folder

    with MailServer() as mail:
        extra = "[review]\nrequired = true\n" + mail.section()
        extra += recipient("governor", "updates = true", "bulletins = false")
        drafted = write_tiny(tmp_path / "drafted", url, extra)
        drafted.calibrate(NOW)
        drafted.update("2022-11", NOW)
        drafted.update(now=NOW)
        before = state(drafted)
        with updater(copy("warm"), NOW, approve="2022-12") as approve:
            clean = copy("clean")
            counts, after = approve(clean, NOW), state(clean)
            points = [(p, n + 1) for p in ("commit", "send") for n in range(counts[p])]
            statements = random.Random(1).sample(range(counts["statement"]), 12)
            points += [("statement", n + 1) for n in statements]
            outcomes = []
            for point, number in points:
                folder = copy(f"{point}{number}")
                assert approve(folder, NOW, (point, number)) is None
                outcomes.append([before, after].index(state(folder)))
                if not outcomes[-1]:
                    undone = folder
            assert set(outcomes) == {0, 1}
            assert approve(undone, NOW) is not None
            assert state(undone) == after
    print(f"{len(points)} kills, {sum(outcomes)} after the commit; {counts}")
