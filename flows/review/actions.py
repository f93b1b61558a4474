"""What a reviewer can do. Each takes its turn as the monitor's one writer."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date

from db.database import Connection
from db.drafts import Act, Step, add_step, change_draft, count_drafts
from dryline.core.language import AS_STORED, speaking, tr
from dryline.core.records import Alert
from dryline.errors import InputError
from dryline.monitor.bulletin.model import WHOLE_AREA
from flows.compute.update import Computed, compute
from flows.deliver.operator_notices import draft_troubles, queue_troubles
from flows.deliver.send import Delivered, deliver
from flows.inputs.calibrated_settings import config_in_force, require_calibration
from flows.monitor import Monitor, reading, writing
from flows.publish.holding import subject_of
from flows.publish.run import Published
from flows.publish.warnings import issue_warnings
from flows.review.comments import Edit, store_comments
from flows.review.reading import OpenDraft, read_draft
from flows.review.remarks import Held, Remarks, checked_name, checked_text
from flows.review.submit import REFUSALS_NOTE, Submitted, submit
from flows.so_far.run import refresh_so_far


class DraftChanged(InputError):
    """The draft is not the one that the reviewer saw."""


@dataclass(frozen=True)
class Reviewer:
    """Somebody at work on the open draft.

    With `seen`, a draft's number or `OpenDraft.version`, nothing is done to any other.
    Without it, only a month's one and only draft can be approved.
    """

    monitor: Monitor
    name: str
    seen: str | None = None

    def approve(self, month: date, comment: str | None = None) -> Published:
        """Publish the draft in one transaction, with a `comment` for the whole area if given."""
        monitor = self.monitor
        with self._turn(month) as draft:
            self._check_named(draft, month)
            computed = self._compute(draft)
            with monitor.database.transaction() as connection:
                if comment is not None:
                    self._comment(connection, draft, month, comment)
                warnings, outcome = self._submit(connection, computed, checked_name(self.name))
            problems = [] if outcome.waiting else self._refresh_so_far(draft)
            told = self._deliver()
        if outcome.waiting:
            raise DraftChanged(
                tr(
                    "New data, settings or recipients have changed the draft, so nothing was "
                    "published. Look at draft {number}, and approve that.",
                    number=outcome.waiting.number,
                )
            )
        done = outcome.draft
        return Published(done.editions, done.alerts + warnings, problems + told.problems, told.sent)

    def send_back(self, month: date, reason: str) -> Delivered:
        """Neither it nor a draft that replaces it goes out until somebody approves."""
        monitor, reason = self.monitor, checked_text(reason, "reason", required=True)
        with self._turn(month) as draft:
            (monitor.config.folder / REFUSALS_NOTE).touch()
            with monitor.database.transaction() as connection:
                change_draft(connection, draft.stored.number, state="sent_back")
                self._record(connection, draft, "send_back", text=reason)
            queue_troubles(monitor, draft_troubles(monitor), are_all=False)
            return self._deliver()

    def comment(
        self, month: date, text: str, region: str = WHOLE_AREA, language: str | None = None
    ) -> None:
        """Set the Markdown comment for a region in a language. An empty one removes it."""
        with self._turn() as draft, self.monitor.database.transaction() as connection:
            self._comment(connection, draft, month, text, region, language)

    def hold(self, alert: str, reason: str) -> None:
        """Keep an alert's hazard, at its place, as it was last announced."""
        reason = checked_text(reason, "reason", required=True)
        with self._turn() as draft:
            _check_among(alert, [message.id for message in draft.preview.alerts])
            (self.monitor.config.folder / REFUSALS_NOTE).touch()
            entry = Held(by=checked_name(self.name), at=self.monitor.now, reason=reason)
            self._set_held(draft, draft.remarks.held | {alert: entry}, "hold", alert, reason)

    def unhold(self, alert: str) -> None:
        with self._turn() as draft:
            _check_among(alert, list(draft.remarks.held))
            others = {
                key: entry
                for key, entry in draft.remarks.held.items()
                if subject_of(key) != subject_of(alert)
            }
            self._set_held(draft, others, "unhold", alert)

    @contextmanager
    def _turn(self, month: date | None = None) -> Iterator[OpenDraft]:
        checked_name(self.name)
        self._read(month)  # a refusal need not wait for the lock
        with writing(self.monitor, "review"):
            yield self._read(month)

    def _read(self, month: date | None) -> OpenDraft:
        with reading(self.monitor.database) as connection:
            draft = read_draft(connection, self.monitor.config)
        number = str(draft.stored.number)
        if self.seen is not None and self.seen.partition(".")[0] != number:
            raise DraftChanged(
                tr(
                    "New data, settings or recipients have changed the draft since you saw it. "
                    "Look at draft {number}.",
                    number=number,
                )
            )
        if self.seen not in (None, number, draft.version):
            who = draft.steps[-1].reviewer if draft.steps else tr("Somebody")
            raise DraftChanged(
                tr("{name} has changed the draft since you saw it. Look at it again.", name=who)
            )
        if month:
            draft.check_month(month)
        return draft

    def _check_named(self, draft: OpenDraft, month: date) -> None:
        with self.monitor.database.transaction() as connection:
            drafts = count_drafts(connection, {month, draft.stored.month})
        if self.seen is None and drafts > 1:
            raise DraftChanged(
                f"{month:%Y-%m} has had several drafts, so name the one that you read. "
                f"`dryline draft show` prints the newest: give --draft {draft.stored.number}."
            )

    def _as_updated(self) -> Monitor:
        """The monitor as an update sees it, or the draft would come out differently."""
        config = self.monitor.config
        return replace(self.monitor, config=config_in_force(config, require_calibration(config)))

    # A reviewer is answered in their own language, but nothing is stored in it.
    @speaking(AS_STORED)
    def _compute(self, draft: OpenDraft) -> Computed:
        return compute(self._as_updated(), draft.stored.held_back_at)

    @speaking(AS_STORED)
    def _submit(
        self, connection: Connection, computed: Computed, approver: str | None = None
    ) -> tuple[list[Alert], Submitted]:
        monitor = self._as_updated()
        warnings = issue_warnings(connection, monitor, computed.plan, computed.stations)
        return warnings, submit(connection, monitor, computed, approver)

    @speaking(AS_STORED)
    def _refresh_so_far(self, draft: OpenDraft) -> list[str]:
        return refresh_so_far(self._as_updated(), draft.stored.held_back_at)

    @speaking(AS_STORED)
    def _deliver(self) -> Delivered:
        return deliver(self.monitor)

    def _comment(
        self,
        connection: Connection,
        draft: OpenDraft,
        month: date,
        text: str,
        region: str = WHOLE_AREA,
        language: str | None = None,
    ) -> None:
        language = language or self.monitor.config.languages[0]
        edit = Edit(month=f"{month:%Y-%m}", region=region, language=language, text=text)
        store_comments(connection, self.monitor, draft, self.name, [edit])

    def _set_held(
        self, draft: OpenDraft, held: dict[str, Held], act: Act, alert: str, reason: str = ""
    ) -> None:
        """The pages and the mailings change with it, so they are laid out again."""
        computed = self._compute(draft)
        with self.monitor.database.transaction() as connection:
            _store(connection, draft, draft.remarks.model_copy(update={"held": held}))
            self._record(connection, draft, act, alert, reason)
            self._submit(connection, computed)

    def _record(
        self, connection: Connection, draft: OpenDraft, act: Act, subject: str = "", text: str = ""
    ) -> None:
        who, now = checked_name(self.name), self.monitor.now
        add_step(connection, Step(draft.stored.number, act, who, now, subject, text))


def _store(connection: Connection, draft: OpenDraft, remarks: Remarks) -> None:
    change_draft(connection, draft.stored.number, remarks=remarks.model_dump(mode="json"))


def _check_among(alert: str, known: Sequence[str]) -> None:
    if alert not in known:
        raise InputError(
            tr(
                "That cannot be done with the alert {alert}. "
                "`dryline draft show` lists the draft's alerts, and which are held.",
                alert=repr(alert),
            )
        )
