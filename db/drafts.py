"""Drafts that wait for sign-off, and the record of what reviewers did with them."""

from collections.abc import Collection
from dataclasses import asdict, dataclass
from datetime import date, datetime
from typing import Any, Literal

import sqlalchemy as sa
from sqlalchemy import Connection

from db.tables import draft, review_step

# A draft is `replaced` when the data change it, or when nothing is left of it to review.
# One that is `resubmitted` follows a refusal, and goes out only if somebody approves it.
State = Literal["waiting", "sent_back", "resubmitted", "published", "replaced"]
Act = Literal["comment", "hold", "unhold", "send_back", "approve", "publish_unreviewed"]
_DRAFTS = sa.select(*(column for column in draft.c if column is not draft.c.preview))
_STEP = [column for column in review_step.c if column is not review_step.c.id]


@dataclass(frozen=True)
class StoredDraft:
    number: int
    # The newest month that it holds, and the newest that is public once it is.
    month: date
    through: date
    # The `--through` of the update that made it.
    held_back_at: date | None
    # A hash of its figures, alerts and letters.
    facts: str
    state: State
    made: datetime
    # Earlier than `made` if it took the place of a waiting draft of the same month.
    waiting_since: datetime
    # The reviewers' comments and held alerts.
    remarks: dict[str, Any]
    # The run that published it, which its editions name too.
    run: int | None = None
    # For each hazard at a place, the first month that it held. None in those of early releases.
    held_since: dict[str, str] | None = None

    @property
    def is_open(self) -> bool:
        return self.state in ("waiting", "sent_back", "resubmitted")

    def is_undecided(self, published_through: date | None) -> bool:
        """It is open, or its month was taken back unpublished and is still to come."""
        return self.is_open or self.through > (published_through or date.min)

    def summary(self) -> str:
        """Of an open draft, for the operator."""
        state = "was sent back" if self.state == "sent_back" else "waits for sign-off"
        return f"Draft {self.number} of {self.month:%Y-%m} {state}. See `dryline draft show`."


@dataclass(frozen=True)
class Step:
    draft: int
    act: Act
    reviewer: str | None
    at: datetime
    # The alert that was held, or the region and language of a comment.
    subject: str = ""
    text: str = ""


def last_draft(connection: Connection) -> StoredDraft | None:
    """Only the last can be open."""
    row = connection.execute(_DRAFTS.order_by(draft.c.number.desc()).limit(1)).first()
    return StoredDraft(**row._asdict()) if row else None


def published_drafts(connection: Connection, run: int) -> list[StoredDraft]:
    """Up to that run, oldest first."""
    rows = connection.execute(_DRAFTS.where(draft.c.run <= run).order_by(draft.c.number))
    return [StoredDraft(**row._asdict()) for row in rows]


def count_drafts(connection: Connection, months: Collection[date]) -> int:
    query = sa.select(sa.func.count()).where(draft.c.month.in_(months))
    return connection.execute(query).scalar_one()


def standing_refusal(connection: Connection) -> Step | None:
    """The last send-back, unless a draft was published since."""
    decisions = review_step.c.act.in_(["send_back", "approve", "publish_unreviewed"])
    query = sa.select(*_STEP).where(decisions).order_by(review_step.c.id.desc())
    row = connection.execute(query.limit(1)).first()
    return Step(**row._asdict()) if row and row.act == "send_back" else None


def open_draft(connection: Connection) -> StoredDraft | None:
    last = last_draft(connection)
    return last if last and last.is_open else None


def read_preview(connection: Connection, number: int) -> bytes | None:
    """None once the draft is closed."""
    return connection.scalar(sa.select(draft.c.preview).filter_by(number=number))


def add_draft(connection: Connection, new: StoredDraft, preview: bytes) -> None:
    connection.execute(draft.insert(), asdict(new) | {"preview": preview})


def change_draft(connection: Connection, number: int, **columns: Any) -> None:
    connection.execute(draft.update().filter_by(number=number).values(columns))


def add_step(connection: Connection, step: Step) -> None:
    connection.execute(review_step.insert(), asdict(step))


def count_steps(connection: Connection) -> int:
    return connection.execute(sa.select(sa.func.count()).select_from(review_step)).scalar_one()


def list_steps(connection: Connection, month: date) -> list[Step]:
    """Of all the drafts of a month, oldest first."""
    query = sa.select(*_STEP).join_from(review_step, draft).where(draft.c.month == month)
    return [Step(**row._asdict()) for row in connection.execute(query.order_by(review_step.c.id))]
