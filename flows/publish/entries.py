"""The monthly alerts of a run's bulletins, put by until each bulletin is written."""

import sqlite3
from collections.abc import Iterable
from datetime import date

from dryline.core.records import Alert


class AlertEntries:
    """Alerts are worked out place by place, but bulletins are written month by month.

    Between the two they wait in a temporary database, which SQLite moves to disk once it
    outgrows its cache, so a backfill's memory does not grow with regions times months.
    """

    def __init__(self) -> None:
        self._store = sqlite3.connect("")
        self._store.execute("CREATE TABLE entry (month INTEGER, document TEXT)")
        self._store.execute("CREATE INDEX by_month ON entry (month)")

    def add(self, entries: Iterable[tuple[date, Alert]]) -> None:
        rows = ((month.toordinal(), alert.model_dump_json()) for month, alert in entries)
        self._store.executemany("INSERT INTO entry VALUES (?, ?)", rows)

    def in_month(self, month: date) -> list[Alert]:
        """In the order in which they were added."""
        query = "SELECT document FROM entry WHERE month = ? ORDER BY rowid"
        rows = self._store.execute(query, [month.toordinal()])
        return [Alert.model_validate_json(document) for (document,) in rows]

    def close(self) -> None:
        self._store.close()
