"""Between computing a month and making it public, where sign-off is required.

The draft is written inside a savepoint. If it may go out it is signed and stays; if not, its
preview is kept and the savepoint is rolled back. So no public table ever holds a draft.
"""

import hashlib
import json
from dataclasses import dataclass, replace

from db.database import Connection
from db.drafts import Step, StoredDraft, add_draft, add_step, change_draft, last_draft
from db.outbox import Letter, add_letters, drop_letters, waiting_letters
from dryline.monitor.bulletin.model import Review
from flows.compute.update import Computed
from flows.deliver.enqueue import letters_to
from flows.monitor import Monitor
from flows.publish.draft import Draft, make_public, write_draft
from flows.review.preview import Preview, made_with, make_preview, stored_preview
from flows.review.reading import goes_out
from flows.review.remarks import Remarks, drafted_bulletin, sign

_TOPIC = "draft"
# These follow the clock, the warnings that do not wait, or the reviewers themselves.
_NOT_FACTS = {"issued", "summary", "alerts", "forecasts", "notes", "provenance", "changes"}


@dataclass(frozen=True)
class Submitted:
    draft: Draft
    # None if the draft is public now.
    waiting: StoredDraft | None = None
    unreviewed: bool = False


def submit(
    connection: Connection,
    monitor: Monitor,
    computed: Computed,
    approver: str | None = None,
    *,
    unattended: bool = False,
) -> Submitted:
    """Publish the month if it may go out, and otherwise leave it as the open draft.

    `approver` approves the open draft, which counts only if the data still give that draft.
    Only an `unattended` run lets a draft go out that has waited long enough.
    """
    last = last_draft(connection)
    stored = last if last and last.is_open else None
    remarks = _standing_remarks(last, computed)
    with connection.begin_nested() as savepoint:
        draft = write_draft(connection, monitor, computed, held=remarks.held)
        if not (draft.editions or draft.alerts or (stored and draft.held)):
            make_public(connection, monitor, draft)
            close_draft(connection, stored)
            return Submitted(draft)
        facts = _facts(connection, computed, draft)
        same = stored if stored and stored.facts == facts else None
        if same and (approver or (unattended and _has_waited_enough(monitor, same))):
            _publish(connection, monitor, draft, same, remarks, approver)
            return Submitted(draft, unreviewed=not approver)
        held = {a.id: remarks.held[a.id] for a in draft.held}
        remarks = remarks.model_copy(update={"held": held})
        preview = stored_preview(connection, same.number) if same else None
        is_stale = preview is None or preview.made_with != made_with(monitor.config, remarks)
        if is_stale:
            preview = _rehearse(connection, monitor, draft, remarks)
        savepoint.rollback()
    assert preview is not None
    if same is None:
        same = _open(connection, monitor, draft, facts, last, remarks, preview)
    else:
        renewed = {"preview": preview.packed()} if is_stale else {}
        change_draft(connection, same.number, held_back_at=draft.plan.limit, **renewed)
    _tell_reviewers(connection, monitor, same)
    return Submitted(draft, same)


def close_draft(connection: Connection, stored: StoredDraft | None, run: int | None = None) -> None:
    """It was published by `run`, or else has no more to say. Nobody is asked to review it now."""
    if stored is not None:
        state = "published" if run else "replaced"
        change_draft(connection, stored.number, state=state, run=run, preview=None)
        unsent = [letter for letter in waiting_letters(connection) if letter.topic == _TOPIC]
        drop_letters(connection, [letter.number for letter in unsent])


def _standing_remarks(last: StoredDraft | None, computed: Computed) -> Remarks:
    """Remarks pass from draft to draft. Once it is published, holds last until the next month."""
    remarks = Remarks.model_validate(last.remarks if last else {})
    if last and last.run:
        return Remarks(held=remarks.held if last.through == computed.plan.run.through else {})
    return remarks


def _facts(connection: Connection, computed: Computed, draft: Draft) -> str:
    """The sums make it feel a change at one cell, which a bulletin's rounding would hide."""
    digest = hashlib.sha256(f"{draft.plan.run.calibration} {draft.plan.run.regions}".encode())
    for edition in draft.editions:
        bulletin = drafted_bulletin(connection, *edition)
        digest.update(bulletin.model_dump_json(exclude=_NOT_FACTS).encode())
        digest.update(repr(bulletin.changes and bulletin.changes.sites_changed).encode())
    alerts = [(a.id, a.month, a.action, a.level, a.values) for a in draft.alerts + draft.held]
    digest.update(json.dumps(sorted(map(json.dumps, alerts))).encode())
    digest.update(computed.staged.fingerprint if computed.staged else b"")
    return digest.hexdigest()


def _has_waited_enough(monitor: Monitor, stored: StoredDraft) -> bool:
    time = goes_out(monitor.config, stored)
    return time is not None and time <= monitor.now


def _publish(
    connection: Connection,
    monitor: Monitor,
    draft: Draft,
    stored: StoredDraft,
    remarks: Remarks,
    approver: str | None,
) -> None:
    review = Review(by=approver, at=monitor.now, unreviewed=approver is None)
    for edition in draft.editions:
        # A comment that nobody approved may be half written.
        own = remarks if approver else Remarks()
        sign(connection, own.on(drafted_bulletin(connection, *edition)), review)
    step = Step(
        stored.number, "approve" if approver else "publish_unreviewed", approver, monitor.now
    )
    add_step(connection, step)
    close_draft(connection, stored, draft.plan.run.id)
    make_public(connection, monitor, draft)


def _rehearse(connection: Connection, monitor: Monitor, draft: Draft, remarks: Remarks) -> Preview:
    """Make it public, to see exactly what readers and recipients would get."""
    earlier = {letter.number for letter in waiting_letters(connection)}
    make_public(connection, monitor, draft)
    letters = [letter for letter in waiting_letters(connection) if letter.number not in earlier]
    bulletins = (drafted_bulletin(connection, *edition) for edition in draft.editions)
    alerts = draft.alerts + draft.held
    return make_preview(connection, monitor.config, remarks, bulletins, alerts, letters)


def _open(
    connection: Connection,
    monitor: Monitor,
    draft: Draft,
    facts: str,
    last: StoredDraft | None,
    remarks: Remarks,
    preview: Preview,
) -> StoredDraft:
    through = draft.plan.run.through
    assert through is not None
    month = draft.editions[-1][0] if draft.editions else through
    new = StoredDraft(
        number=last.number + 1 if last else 1,
        month=month,
        through=through,
        held_back_at=draft.plan.limit,
        facts=facts,
        state="waiting",
        made=monitor.now,
        waiting_since=monitor.now,
        remarks=remarks.model_dump(mode="json"),
    )
    if last and last.state == "waiting" and last.month == month:
        new = replace(new, waiting_since=last.waiting_since)
    close_draft(connection, last if last and last.is_open else None)
    add_draft(connection, new, preview.packed())
    return new


def _tell_reviewers(connection: Connection, monitor: Monitor, stored: StoredDraft) -> None:
    """Once for each draft and reviewer, also for one who joins while it waits."""
    config, letters = monitor.config, list[Letter]()
    key, payload = f"{_TOPIC}.{stored.number}.{stored.facts}", {"number": stored.number}
    for reviewer in config.reviewers() if stored.state == "waiting" else ():
        letters += letters_to(config, reviewer, "draft", _TOPIC, key, payload)
    add_letters(connection, letters, monitor.now)
