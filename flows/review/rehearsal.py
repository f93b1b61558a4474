"""Writing a draft with its holds and its letters, for the caller to commit or to roll back."""

import hashlib
import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from db.database import Connection
from db.outbox import Waiting, waiting_letters
from dryline.core.records import Alert
from flows.compute.update import Computed
from flows.monitor import Monitor
from flows.publish.draft import Draft, make_public, write_draft
from flows.publish.holding import Hold, published_holds, subject_of
from flows.review.remarks import drafted_bulletin

# These follow the clock, the warnings that do not wait, or the reviewers themselves.
_NOT_FACTS = {"issued", "summary", "alerts", "forecasts", "notes", "provenance", "changes"}


@dataclass(frozen=True)
class Rehearsal:
    draft: Draft
    letters: list[Waiting]
    # A hash of the figures, alerts and letters as they would be with nothing held.
    facts: str
    # The messages that would have been news, had a reviewer not held their alerts.
    held: list[Alert]
    holds: list[Hold]


def rehearse(
    connection: Connection, monitor: Monitor, computed: Computed, held: Collection[str]
) -> Rehearsal:
    """Make the draft public within the open transaction. `held` are the ids of alerts."""
    run = computed.plan.run
    published = published_holds(connection, run.id)
    past = [hold for hold in published if hold.last != run.through]
    subjects = set(map(subject_of, held))
    with connection.begin_nested() as savepoint:
        proposed, letters = _write(connection, monitor, computed, past)
        facts = _facts(connection, monitor, computed, proposed, letters)
        if not subjects:
            return Rehearsal(proposed, letters, facts, [], [])
        savepoint.rollback()
    messages = [message for message in proposed.alerts if subject_of(message.id) in subjects]
    renewed = [hold for hold in published if hold not in past and hold.subject in subjects]
    holds = _holds(proposed, messages, renewed)
    draft, letters = _write(connection, monitor, computed, past + holds)
    return Rehearsal(draft, letters, facts, messages, holds)


def _write(
    connection: Connection, monitor: Monitor, computed: Computed, holds: Sequence[Hold]
) -> tuple[Draft, list[Waiting]]:
    earlier = {letter.number for letter in waiting_letters(connection)}
    draft = write_draft(connection, monitor, computed, holds)
    make_public(connection, monitor, draft)
    return draft, [one for one in waiting_letters(connection) if one.number not in earlier]


def _holds(proposed: Draft, messages: Sequence[Alert], renewed: Sequence[Hold]) -> list[Hold]:
    """Each covers the months of its alert that the draft would add or revise."""
    through = proposed.plan.run.through
    assert through is not None
    since = min((month for month, _ in proposed.editions), default=through)
    firsts = {hold.subject: hold.first for hold in renewed}
    for message in messages:
        subject, first = subject_of(message.id), max(since, message.start.replace(day=1))
        firsts[subject] = min(first, firsts.get(subject, through))
    return [Hold(subject, first, through) for subject, first in firsts.items()]


def _facts(
    connection: Connection,
    monitor: Monitor,
    computed: Computed,
    draft: Draft,
    letters: Sequence[Waiting],
) -> str:
    """The sums make it feel a change at one cell, which a bulletin's rounding would hide."""
    digest = hashlib.sha256(f"{draft.plan.run.calibration} {draft.plan.run.regions}".encode())
    for edition in draft.editions:
        bulletin = drafted_bulletin(connection, *edition)
        digest.update(bulletin.model_dump_json(exclude=_NOT_FACTS).encode())
        digest.update(repr(bulletin.changes and bulletin.changes.sites_changed).encode())
    alerts = [(a.id, a.month, a.action, a.level, a.values) for a in draft.alerts]
    digest.update(json.dumps(sorted(map(json.dumps, alerts))).encode())
    digest.update(computed.staged.fingerprint if computed.staged else b"")
    # A letter's id tells its message and channel, but not where a webhook leads.
    hooks = {recipient.id: recipient.webhook for recipient in monitor.config.recipients}
    for route in sorted(f"{letter.id} {hooks[letter.recipient]}" for letter in letters):
        digest.update(route.encode())
    return digest.hexdigest()
