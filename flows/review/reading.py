"""The open draft, as the desk, the commands and the reviewers' messages read it."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from db.database import Connection
from db.drafts import Step, StoredDraft, count_steps, last_draft, list_steps, standing_refusal
from dryline.core.language import tr
from dryline.core.wording import time_name
from dryline.errors import InputError
from dryline.monitor.config.monitor import Config
from flows.render.documents import Publication
from flows.review.preview import Preview, stored_preview
from flows.review.remarks import Remarks


class NoDraft(InputError):
    """Nothing waits for sign-off."""


@dataclass(frozen=True)
class OpenDraft:
    stored: StoredDraft
    remarks: Remarks
    preview: Preview
    steps: list[Step]
    # Changes with the draft and with every remark on it.
    version: str
    # Of an earlier draft, whose place this one took.
    was_sent_back: Step | None = None

    @property
    def month(self) -> str:
        return f"{self.stored.month:%Y-%m}"

    @property
    def sent_back(self) -> Step | None:
        returns = [step for step in self.steps if step.act == "send_back"]
        return returns[-1] if self.stored.state == "sent_back" else None

    def publication(self, month: str | None = None) -> Publication:
        return self.preview.publication(month or self.month, self.remarks)

    def check_month(self, month: date) -> None:
        """A draft is decided on whole. So name one of its months, and none before a new one."""
        named, editions = f"{month:%Y-%m}", self.preview.editions
        new = [edition.month for edition in editions if edition.revision == 1]
        if named not in (self.month, *(edition.month for edition in editions)):
            raise InputError(
                tr(
                    "There is no draft of {named}. The draft is of {month}.",
                    named=named,
                    month=self.month,
                )
            )
        if new and named < new[-1]:
            raise InputError(
                tr(
                    "{named} is part of the draft of {month}, which is decided on as a whole. "
                    "Name {month}.",
                    named=named,
                    month=self.month,
                )
            )


def goes_out(config: Config, stored: StoredDraft) -> datetime | None:
    """When the draft is published without an approval, if ever. Each draft has the full time."""
    days = config.review.publish_after_days
    if days is None or stored.state != "waiting":
        return None
    return stored.made + timedelta(days=days)


def read_draft(connection: Connection, config: Config) -> OpenDraft:
    """Raises `NoDraft`, which says what became of the last one."""
    last = last_draft(connection)
    if not (config.review.required or (last and last.is_open)):
        raise NoDraft(tr("Sign-off is off, so there are no drafts. Set [review] required = true."))
    if last is None:
        raise NoDraft(tr("No draft is waiting. `dryline update` makes one when a month is due."))
    steps = list_steps(connection, last.month)
    if not last.is_open:
        raise NoDraft(_fate(last, steps))
    preview = stored_preview(connection, last.number)
    if preview is None:
        raise NoDraft(tr("Another version of Dryline laid out the draft. Run `dryline update`."))
    version = f"{last.number}.{count_steps(connection)}"
    refusal = standing_refusal(connection) if last.state == "resubmitted" else None
    return OpenDraft(last, Remarks.model_validate(last.remarks), preview, steps, version, refusal)


def _fate(closed: StoredDraft, steps: list[Step]) -> str:
    month = f"{closed.month:%Y-%m}"
    if not closed.run:
        return tr("No draft is waiting. That of {month} is no longer needed.", month=month)
    values = {"month": month, "time": time_name(steps[-1].at)}
    if name := steps[-1].reviewer:
        return tr(
            "No draft is waiting. That of {month} was approved by {name} on {time}.",
            name=name,
            **values,
        )
    return tr("No draft is waiting. That of {month} went out unreviewed on {time}.", **values)
