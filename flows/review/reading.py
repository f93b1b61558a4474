"""The open draft, as the desk, the commands and the reviewers' messages read it."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from db.database import Connection
from db.drafts import Step, StoredDraft, count_steps, last_draft, list_steps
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
            raise InputError(f"There is no draft of {named}. The draft is of {self.month}.")
        if new and named < new[-1]:
            raise InputError(
                f"{named} is part of the draft of {self.month}, which is decided on as a whole. "
                f"Name {self.month}."
            )


def goes_out(config: Config, stored: StoredDraft) -> datetime | None:
    """When the draft is published without an approval, if ever."""
    days = config.review.publish_after_days
    if days is None or stored.state != "waiting":
        return None
    return stored.waiting_since + timedelta(days=days)


def read_draft(connection: Connection, config: Config) -> OpenDraft:
    """Raises `NoDraft`, which says what became of the last one."""
    last = last_draft(connection)
    if not config.review.required:
        raise NoDraft("Sign-off is off, so there are no drafts. Set [review] required = true.")
    if last is None:
        raise NoDraft("No draft is waiting. `dryline update` makes one when a month is due.")
    steps = list_steps(connection, last.month)
    if not last.is_open:
        fate = "is no longer needed"
        if last.run:
            who = steps[-1].reviewer
            fate = f"was approved by {who}" if who else "went out unreviewed"
            fate += f" on {steps[-1].at:%Y-%m-%d at %H:%M} UTC"
        raise NoDraft(f"No draft is waiting. That of {last.month:%Y-%m} {fate}.")
    preview = stored_preview(connection, last.number)
    if preview is None:
        raise NoDraft("Another version of Dryline laid out the draft. Run `dryline update`.")
    version = f"{last.number}.{count_steps(connection)}"
    return OpenDraft(last, Remarks.model_validate(last.remarks), preview, steps, version)
