"""Months come and are revised while the update is killed again and again."""

import hashlib
import json
import random
import re
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa

from db import tables
from db.database import Database
from db.editions import latest_revisions
from db.results import read_results
from db.runs import latest_run
from db.series import list_series
from dryline.core.periods import add_months, month_range
from tests.support.killing import POINTS, updater
from tests.support.monitors import published_results
from tests.support.receivers import SECRET, MailServer, WebServer, recipient
from tests.support.unattended import write_tiny_from_cds

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


def sixth_after(month):
    return datetime(month.year, month.month, 6, tzinfo=UTC) + pd.DateOffset(months=1)


def view(database):
    """What a reader sees in one transaction: editions, alerts, and the last year's results."""
    with database.transaction() as connection:
        run, digest = latest_run(connection), hashlib.sha256()
        months = month_range(add_months(run.through, -11), run.through)
        places = list(connection.scalars(sa.select(tables.place.c.key).order_by("id")))
        for scope in ("site", "region"):
            for series in list_series(connection, run.calibration, scope):
                found = read_results(connection, series, run=run.id, months=months, places=places)
                digest.update(np.nan_to_num(found.values, nan=-99).tobytes())
        alerts = connection.scalar(sa.select(sa.func.count()).select_from(tables.alert_message))
        return run.through, sum(latest_revisions(connection).values()), alerts, digest.hexdigest()


def without_checksums(document):
    """No two downloads from the CDS have the same bytes, even of the same values."""
    return re.sub(r'"sha256": ?"\w+"', '"sha256": ""', document)


def record(database):
    """Every edition ever issued, every alert message, and every event."""
    with database.transaction() as connection:
        editions = sa.select(tables.edition.c.document).order_by("month", "revision")
        alerts = sa.select(tables.alert_message.c["id", "backfill", "document"]).order_by("number")
        return (
            [json.loads(without_checksums(text.decode())) for text in connection.scalars(editions)],
            connection.execute(alerts).all(),
            sorted(map(str, connection.scalars(sa.select(tables.event.c.document["summary"])))),
        )


class Replay:
    """One monitor with its own receivers."""

    def __init__(self, stack, path, cds, url=None):
        self.mail, self.web = stack.enter_context(MailServer()), stack.enter_context(WebServer())
        extra = self.mail.section() + recipient("duty", "updates = true", "bulletins = false")
        extra += recipient("app", "updates = true", hook=f"{self.web.url}/hook")
        self.folder = write_tiny_from_cds(path, cds, url, extra)
        self.folder.calibrate(sixth_after(pd.Period("2020-12")))
        self.folder.update(now=sixth_after(pd.Period("2020-12")))
        database = Database(self.folder.config.database_url(), read_only=True)
        self.database = stack.enter_context(closing(database))
        self.kills, self.seen, self.events = Counter(), set(), []

    def received(self):
        """By channel, each message's id and content in order of arrival."""
        self.collect()
        mails = [(mail["Message-ID"], mail.get_body().get_content()) for mail in self.mail.mails()]
        return mails, [(e["id"], without_checksums(json.dumps(e))) for e in self.events]

    def collect(self):
        """A signature is good for five minutes only."""
        self.events += self.web.events()
        self.web.requests.clear()


@pytest.mark.parametrize(
    ("months", "engines"),
    [(3, ["sqlite"]), pytest.param(24, ["sqlite", "postgis"], marks=pytest.mark.long)],
)
def test_a_killed_replay_ends_as_a_clean_one(months, engines, cds, request, tmp_path, monkeypatch):
    monkeypatch.setenv("HOOK_SECRET", SECRET)
    chance, done = random.Random(3), threading.Event()
    with ExitStack() as stack:
        clean, killed = Replay(stack, tmp_path / "clean", cds), []
        for engine in engines:
            url = request.getfixturevalue(engine).new_database() if engine == "postgis" else None
            killed.append(Replay(stack, tmp_path / engine, cds, url))
        warm_up = clean.folder.copy(tmp_path / "warm-up")
        whole, update = {view(clean.database)}, None

        def read_on():
            while not done.wait(0.1):
                for replay in killed:
                    replay.seen.add(view(replay.database))

        reader = stack.enter_context(ThreadPoolExecutor()).submit(read_on)
        stack.callback(done.set)
        for number, month in enumerate(pd.period_range("2021-01", periods=months, freq="M")):
            cds.release(str(month), preliminary=True)
            cds.finalise(str(month - 2), rain_factor=(1.3, 1.0, 0.7)[number % 3])
            now = sixth_after(month)
            if update is None:
                update = stack.enter_context(updater(warm_up, now))
                clean.mail.envelopes.clear()
                clean.web.requests.clear()
            counts = update(clean.folder, now)
            whole.add(view(clean.database))
            clean.collect()
            for replay in killed:
                # The second kill strikes the recovery from the first.
                points = [POINTS[number % 3], POINTS[(number + 1) % 3], "send"]
                if number % 3 == 2:  # only the first kill is sure to strike
                    points.reverse()
                for point in points:
                    count = chance.randint(1, counts[point])
                    if update(replay.folder, now, (point, count)) is not None:
                        break
                    replay.kills[point] += 1
                    replay.seen.add(view(replay.database))
                else:
                    update(replay.folder, now)
                replay.collect()
        done.set()
        reader.result()

        editions, alerts, events = record(clean.database)
        assert any(
            edition["changes"] and edition["changes"]["sites_changed"] for edition in editions
        )
        news = [row.id for row in alerts if not row.backfill]
        mails, hooks = clean.received()
        assert [text.split("Message: ")[1].split()[0] for _, text in mails] == news
        assert [e["data"]["message_id"] for e in clean.events if "alert" in e["type"]] == news
        for replay in killed:
            assert record(replay.database) == (editions, alerts, events)
            np.testing.assert_equal(
                published_results(replay.folder), published_results(clean.folder)
            )
            assert months <= len(replay.seen)
            assert replay.seen <= whole
            got = replay.received()
            repeats = sum(len(channel) - len(set(channel)) for channel in got)
            assert [list(dict.fromkeys(channel)) for channel in got] == [mails, hooks]
            # A kill in the statement that marks a message as sent repeats it too.
            assert 0 < replay.kills["send"] <= repeats <= replay.kills.total()
            assert replay.kills.total() >= months
            print(dict(replay.kills), f"{repeats} repeats, {len(news)} alerts")
