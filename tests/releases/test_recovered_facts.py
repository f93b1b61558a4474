"""The first release stored sentences without facts. The facts are recovered from them."""

import re
import sqlite3
from contextlib import closing

import pytest

from dryline.core.records import Alert, Event
from dryline.core.sentences import reworded
from dryline.earlier.facts import recovered_facts
from dryline.monitor.bulletin.model import Bulletin
from tests.releases.history import released_monitor


def stored_records(path):
    with closing(sqlite3.connect(path)) as database:
        for table, kind in ("alert_message", Alert), ("event", Event), ("edition", Bulletin):
            for (document,) in database.execute(f"SELECT document FROM {table}"):
                record = kind.model_validate_json(document)
                if kind is not Bulletin:
                    yield record
                    continue
                yield from filter(None, [*record.notes, *record.stations, record.changes])
                yield from (figure for entry in record.stations for figure in entry.figures)


@pytest.mark.parametrize("size", ["small", pytest.param("full", marks=pytest.mark.long)])
def test_every_sentence_of_the_first_release_can_be_made_again(size, tmp_path):
    released_monitor("27072ff", size, tmp_path / "old")
    kinds = set()
    for record in stored_records(tmp_path / "old/monitor/dryline.sqlite"):
        kinds.add(recovered_facts(record)["kind"])
        if isinstance(record, Alert) and record.hazard == "drought":
            for share in re.findall(r"covered ([1-9]\d)%", record.description):
                assert f"{share}%" in reworded(record).description.replace("over 99", "99")
    assert {"drought.alert", "drought.event", "flood.alert", "flood.month", "changes"} <= kinds
