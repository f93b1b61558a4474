"""Between computing a month and making it public, where sign-off is required.

The draft is written inside a savepoint. If it may go out it is signed and stays; if not, its
preview is kept and the savepoint is rolled back. So no public table ever holds a draft.
"""

from dataclasses import dataclass, replace

from db.database import Connection
from db.drafts import (
    Step,
    StoredDraft,
    add_draft,
    add_step,
    change_draft,
    last_draft,
    published_drafts,
    standing_refusal,
)
from db.outbox import Letter, add_letters, drop_letters, waiting_letters
from dryline.monitor.bulletin.model import Review
from flows.compute.plan import Plan
from flows.compute.update import Computed
from flows.deliver.enqueue import letters_to
from flows.monitor import Monitor
from flows.publish.draft import Draft
from flows.publish.holding import subject_of
from flows.review.preview import Preview, made_with, make_preview, stored_preview
from flows.review.reading import goes_out
from flows.review.rehearsal import Rehearsal, rehearse
from flows.review.remarks import Held, Remarks, drafted_bulletin, sign

_TOPIC = "draft"
# The topics of the letters that are true only while a draft is open.
_WHILE_OPEN = (_TOPIC, "trouble.draft.", "trouble.sent_back.")
# In the folder of a monitor whose reviewers have held or sent back anything.
REFUSALS_NOTE = ".has-refusals"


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
    Only an `unattended` run lets a draft go out that nobody has decided on.
    """
    config, last = monitor.config, last_draft(connection)
    stored = last if last and last.is_open else None
    remarks = _standing_remarks(connection, last, computed.plan)
    with connection.begin_nested() as savepoint:
        written = rehearse(connection, monitor, computed, remarks.held)
        draft, remarks = written.draft, _following_ids(remarks, written)
        if not (draft.editions or draft.alerts or (stored and written.held)):
            _close(connection, stored)
            return Submitted(draft)
        same = stored if stored and stored.facts == written.facts else None
        if unattended and stored and stored.state == "waiting" and not config.review.required:
            _record_publication(connection, monitor, written, stored, remarks, None)
            return Submitted(draft)
        if same and (approver or (unattended and _has_waited_enough(monitor, same))):
            _sign(connection, monitor, draft, remarks, approver)
            _record_publication(connection, monitor, written, same, remarks, approver)
            return Submitted(draft, unreviewed=not approver)
        preview = stored_preview(connection, same.number) if same else None
        is_stale = preview is None or preview.made_with != made_with(config, remarks)
        if is_stale:
            bulletins = (drafted_bulletin(connection, *edition) for edition in draft.editions)
            alerts = draft.alerts + written.held
            preview = make_preview(connection, config, remarks, bulletins, alerts, written.letters)
        savepoint.rollback()
    assert preview is not None
    if same is None:
        same = _open(connection, monitor, written, last, remarks, preview)
    else:
        renewed = {"preview": preview.packed(), "remarks": remarks.model_dump(mode="json")}
        changes = renewed if is_stale else {}
        change_draft(connection, same.number, held_back_at=draft.plan.limit, **changes)
    _tell_reviewers(connection, monitor, same)
    return Submitted(draft, same)


def _close(connection: Connection, stored: StoredDraft | None, run: int | None = None) -> None:
    """It was published by `run`, or else has no more to say. Nobody is asked to review it now."""
    if stored is not None:
        state = "published" if run else "replaced"
        change_draft(connection, stored.number, state=state, run=run, preview=None)
        topics = _WHILE_OPEN if run else _TOPIC
        unsent = [one for one in waiting_letters(connection) if one.topic.startswith(topics)]
        drop_letters(connection, [letter.number for letter in unsent])


def _standing_remarks(connection: Connection, last: StoredDraft | None, plan: Plan) -> Remarks:
    """Remarks pass from draft to draft. Once it is published, holds last until the next month."""
    held: dict[str, Held] = {}
    for published in published_drafts(connection, plan.run.id):
        if published.through == plan.run.through:
            held = Remarks.model_validate(published.remarks).held
    if last is None or last.run:
        return Remarks(held=held)
    remarks = Remarks.model_validate(last.remarks)
    if last.is_undecided(plan.published_through):
        held = remarks.held if last.through == plan.run.through else held | remarks.held
    return remarks.model_copy(update={"held": held})


def _following_ids(remarks: Remarks, written: Rehearsal) -> Remarks:
    """A hold is on a hazard at a place, whichever ids its alerts have in this draft."""
    by_subject = {subject_of(alert): entry for alert, entry in remarks.held.items()}
    held = {message.id: by_subject[subject_of(message.id)] for message in written.held}
    return remarks.model_copy(update={"held": remarks.held | held})


def _has_waited_enough(monitor: Monitor, stored: StoredDraft) -> bool:
    time = goes_out(monitor.config, stored)
    return time is not None and time <= monitor.now


def _sign(
    connection: Connection, monitor: Monitor, draft: Draft, remarks: Remarks, approver: str | None
) -> None:
    review = Review(by=approver, at=monitor.now, unreviewed=approver is None)
    # A comment that nobody approved may be half written.
    own = remarks if approver else Remarks()
    for edition in draft.editions:
        sign(connection, own.on(drafted_bulletin(connection, *edition)), review)


def _record_publication(
    connection: Connection,
    monitor: Monitor,
    written: Rehearsal,
    stored: StoredDraft,
    remarks: Remarks,
    approver: str | None,
) -> None:
    run = written.draft.plan.run
    step = Step(
        stored.number, "approve" if approver else "publish_unreviewed", approver, monitor.now
    )
    add_step(connection, step)
    change_draft(
        connection,
        stored.number,
        through=run.through,
        remarks=remarks.model_dump(mode="json"),
        held_since={hold.subject: f"{hold.first:%Y-%m}" for hold in written.holds},
    )
    _close(connection, stored, run.id)


def _open(
    connection: Connection,
    monitor: Monitor,
    written: Rehearsal,
    last: StoredDraft | None,
    remarks: Remarks,
    preview: Preview,
) -> StoredDraft:
    draft = written.draft
    through = draft.plan.run.through
    assert through is not None
    month = draft.editions[-1][0] if draft.editions else through
    # New data need not mend what was refused, and a rebuilt database has forgotten what that was.
    published = draft.plan.published_through
    is_refused = last and last.is_undecided(published) and standing_refusal(connection)
    needs_a_person = is_refused or published is None
    new = StoredDraft(
        number=last.number + 1 if last else 1,
        month=month,
        through=through,
        held_back_at=draft.plan.limit,
        facts=written.facts,
        state="resubmitted" if needs_a_person else "waiting",
        made=monitor.now,
        waiting_since=monitor.now,
        remarks=remarks.model_dump(mode="json"),
    )
    if last and last.state in ("waiting", "resubmitted") and last.month == month:
        new = replace(new, waiting_since=last.waiting_since)
    _close(connection, last if last and last.is_open else None)
    add_draft(connection, new, preview.packed())
    return new


def _tell_reviewers(connection: Connection, monitor: Monitor, stored: StoredDraft) -> None:
    """Once for each draft and reviewer, also for one who joins while it waits."""
    config, letters = monitor.config, list[Letter]()
    key, payload = f"{_TOPIC}.{stored.number}.{stored.facts}", {"number": stored.number}
    for reviewer in config.reviewers() if stored.state != "sent_back" else ():
        letters += letters_to(config, reviewer, "draft", _TOPIC, key, payload)
    add_letters(connection, letters, monitor.now)
