"""What a reviewer can do. Each takes its turn as the monitor's one writer."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

from db.database import Connection
from db.drafts import Act, Step, add_step, change_draft
from dryline.errors import InputError
from dryline.monitor.bulletin.model import WHOLE_AREA, Comment
from flows.compute.update import compute
from flows.deliver.operator_notices import draft_troubles, queue_troubles
from flows.deliver.send import Delivered, deliver
from flows.monitor import Monitor, reading, writing
from flows.publish.run import Published
from flows.publish.warnings import issue_warnings
from flows.review.reading import OpenDraft, read_draft
from flows.review.remarks import Held, Remarks, checked_name, checked_text
from flows.review.submit import submit


class DraftChanged(InputError):
    """The draft is not the one that the reviewer saw."""


@dataclass(frozen=True)
class Reviewer:
    """Somebody at work on the open draft.

    With `seen`, a draft's number or `OpenDraft.version`, nothing is done to any other.
    """

    monitor: Monitor
    name: str
    seen: str | None = None

    def approve(self, month: date, comment: str | None = None) -> Published:
        """Publish the draft in one transaction, with a `comment` for the whole area if given."""
        monitor = self.monitor
        with self._turn(month) as draft:
            computed = compute(monitor, draft.stored.held_back_at)
            with monitor.database.transaction() as connection:
                if comment is not None:
                    self._comment(connection, draft, f"{month:%Y-%m}", comment, WHOLE_AREA, None)
                warnings = issue_warnings(connection, monitor, computed.plan, computed.stations)
                outcome = submit(connection, monitor, computed, checked_name(self.name))
            told = deliver(monitor)
        if outcome.waiting:
            raise DraftChanged(
                "New data or settings have changed the draft, so nothing was published. "
                f"Look at draft {outcome.waiting.number}, and approve that."
            )
        done = outcome.draft
        return Published(done.editions, done.alerts + warnings, told.problems, told.sent)

    def send_back(self, month: date, reason: str) -> Delivered:
        """It stays, and never goes out by itself, until new data replace it or it is approved."""
        monitor, reason = self.monitor, checked_text(reason, "reason", required=True)
        with self._turn(month) as draft:
            with monitor.database.transaction() as connection:
                change_draft(connection, draft.stored.number, state="sent_back")
                self._record(connection, draft, "send_back", text=reason)
            queue_troubles(monitor, draft_troubles(monitor), are_all=False)
            return deliver(monitor)

    def comment(
        self, month: date, text: str, region: str = WHOLE_AREA, language: str | None = None
    ) -> None:
        """Set the Markdown comment for a region in a language. An empty one removes it."""
        with self._turn() as draft, self.monitor.database.transaction() as connection:
            self._comment(connection, draft, f"{month:%Y-%m}", text, region, language)

    def hold(self, alert: str, reason: str) -> None:
        """Keep the draft's messages of one alert from being published or sent."""
        reason = checked_text(reason, "reason", required=True)
        with self._turn() as draft:
            _check_among(alert, [message.id for message in draft.preview.alerts], "in the draft")
            entry = Held(by=checked_name(self.name), at=self.monitor.now, reason=reason)
            self._set_held(draft, draft.remarks.held | {alert: entry}, "hold", alert, reason)

    def unhold(self, alert: str) -> None:
        with self._turn() as draft:
            _check_among(alert, list(draft.remarks.held), "held")
            others = {key: entry for key, entry in draft.remarks.held.items() if key != alert}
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
                f"New data have changed the draft since you saw it. Look at draft {number}."
            )
        if self.seen not in (None, number, draft.version):
            who = draft.steps[-1].reviewer if draft.steps else "Somebody"
            raise DraftChanged(f"{who} has changed the draft since you saw it. Look at it again.")
        if month:
            draft.check_month(month)
        return draft

    def _comment(
        self,
        connection: Connection,
        draft: OpenDraft,
        month: str,
        text: str,
        region: str,
        language: str | None,
    ) -> None:
        languages = self.monitor.config.languages
        if language not in (None, *languages):
            raise InputError(f"The monitor's languages are {', '.join(languages)}, not {language}.")
        bulletin = draft.publication(month).bulletin
        if region not in (WHOLE_AREA, *(listed.id for listed in bulletin.regions)):
            raise InputError(f"The draft has no region {region!r}. Give the region's id.")
        new = Comment(
            region=region,
            language=language or languages[0],
            text=checked_text(text, "comment"),
            by=checked_name(self.name),
            revision=bulletin.revision,
        )
        _store(connection, draft, draft.remarks.with_comment(month, new))
        self._record(connection, draft, "comment", f"{month} {region} {new.language}", new.text)

    def _set_held(
        self, draft: OpenDraft, held: dict[str, Held], act: Act, alert: str, reason: str = ""
    ) -> None:
        """The pages and the mailings change with it, so they are laid out again."""
        monitor = self.monitor
        computed = compute(monitor, draft.stored.held_back_at)
        with monitor.database.transaction() as connection:
            _store(connection, draft, draft.remarks.model_copy(update={"held": held}))
            self._record(connection, draft, act, alert, reason)
            issue_warnings(connection, monitor, computed.plan, computed.stations)
            submit(connection, monitor, computed)

    def _record(
        self, connection: Connection, draft: OpenDraft, act: Act, subject: str = "", text: str = ""
    ) -> None:
        who, now = checked_name(self.name), self.monitor.now
        add_step(connection, Step(draft.stored.number, act, who, now, subject, text))


def _store(connection: Connection, draft: OpenDraft, remarks: Remarks) -> None:
    change_draft(connection, draft.stored.number, remarks=remarks.model_dump(mode="json"))


def _check_among(alert: str, known: Sequence[str], state: str) -> None:
    if alert not in known:
        raise InputError(f"No alert {alert!r} is {state}. `dryline draft show` lists them.")
