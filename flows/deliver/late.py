"""A letter that an outage has held up says only what is still true."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from db.alerts import newest_message
from db.database import Connection
from db.editions import latest_revisions
from db.outbox import Waiting, drop_letters
from dryline.core.periods import parse_month
from flows.so_far.letters import has_note, notices_in

# Until then, a letter is part of the update or the approval that listed it.
_PROMPT = timedelta(minutes=5)


def still_true(connection: Connection, letters: Sequence[Waiting], now: datetime) -> list[Waiting]:
    """Drop the letters that events have overtaken, and give the others as they now stand.

    Whoever had a letter queued follows its alert, so they get the message that overtook it.
    """
    newest = {(one.recipient, one.channel, one.topic): one.number for one in letters}
    kept = []
    for letter in letters:
        payload: dict[str, Any] | None = letter.payload
        # Notes and notices are worded as they are sent, so their subject must still be there.
        if now - letter.created >= _PROMPT or letter.kind in ("note", "notice"):
            is_last = newest[letter.recipient, letter.channel, letter.topic] == letter.number
            payload = _payload(connection, letter, is_last, now)
        if payload is None:
            drop_letters(connection, [letter.number])
        else:
            kept.append(replace(letter, payload=payload))
    return kept


def _payload(
    connection: Connection, letter: Waiting, is_last: bool, now: datetime
) -> dict[str, Any] | None:
    payload = letter.payload
    if letter.kind == "alert":
        return payload if _stands(connection, payload, now) else None
    if letter.kind == "bulletin":
        return _newest_revision(connection, payload) if is_last else None
    if letter.kind == "note":
        return payload if is_last and has_note(connection, payload["region"], now.date()) else None
    if letter.kind == "notice":
        return payload if notices_in(connection, payload) else None
    if letter.kind == "digest":
        alerts = [alert for alert in payload["alerts"] if _stands(connection, alert, now)]
        bulletins = [_newest_revision(connection, one) for one in payload["bulletins"]]
        return {"alerts": alerts, "bulletins": bulletins} if alerts or bulletins else None
    return payload


def _stands(connection: Connection, said: dict[str, Any], now: datetime) -> bool:
    """A step on the way up stays, since the graver message follows it at once."""
    newest = newest_message(connection, said["id"])
    is_in_force = newest.last.active and not (newest.lapses and newest.lapses <= now)
    if not said["active"]:
        return not is_in_force
    return is_in_force and said["level"] <= newest.last.level


def _newest_revision(connection: Connection, wanted: dict[str, Any]) -> dict[str, Any]:
    return wanted | {"revision": latest_revisions(connection)[parse_month(wanted["month"])]}
