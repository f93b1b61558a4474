"""What reviewers have put on a draft, and how it enters the editions."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from db.database import Connection
from db.editions import get_edition, rewrite_edition
from dryline.core.language import tr, translatable
from dryline.core.records import Record
from dryline.core.wording import number
from dryline.errors import InputError
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin, Comment, Review

LONGEST_COMMENT = 10_000
_TOO_LONG = {
    "comment": translatable("The comment has {length} characters. Cut it to {most}."),
    "reason": translatable("The reason has {length} characters. Cut it to {most}."),
}


class TooLong(InputError):
    """A comment or a reason is longer than `LONGEST_COMMENT`."""


class Held(Record):
    by: str
    at: datetime
    reason: str


class Remarks(Record):
    """Stored with a draft. Fields are only ever added."""

    format: int = 1
    # By month, YYYY-MM.
    comments: dict[str, list[Comment]] = Field(default_factory=dict)
    # By the alert's id.
    held: dict[str, Held] = Field(default_factory=dict)

    def with_comment(self, month: str, new: Comment) -> "Remarks":
        """It takes the place of the one for its region and language. An empty one removes it."""
        comments = _merged(self.comments.get(month, []), [new])
        return self.model_copy(update={"comments": self.comments | {month: comments}})

    def on(self, bulletin: Bulletin) -> Bulletin:
        """The bulletin with these comments, over those that it took from its last revision."""
        places = {WHOLE_AREA, *(region.id for region in bulletin.regions)}
        comments = _merged(bulletin.comments, self.comments.get(bulletin.month, []))
        kept = [comment for comment in comments if comment.text and comment.region in places]
        return bulletin.model_copy(update={"comments": kept})


def _merged(old: list[Comment], new: list[Comment]) -> list[Comment]:
    return list({(comment.region, comment.language): comment for comment in old + new}.values())


def drafted_bulletin(connection: Connection, month: date, revision: int) -> Bulletin:
    """An edition of the open transaction, with the comments of the revision before it."""
    own, before = (get_edition(connection, month, number) for number in (revision, revision - 1))
    assert own is not None
    comments = Bulletin.model_validate_json(before.document).comments if before else []
    return Bulletin.model_validate_json(own.document).model_copy(update={"comments": comments})


def sign(connection: Connection, bulletin: Bulletin, review: Review) -> None:
    """Only for an edition that the open transaction wrote: an issued one is never changed."""
    document = bulletin.model_copy(update={"review": review}).model_dump_json().encode()
    rewrite_edition(connection, bulletin.first_day, bulletin.revision, document)


def checked_name(name: str) -> str:
    if not (name.strip() and name.isprintable() and len(name) <= 100):
        raise InputError(tr("Give the reviewer's name, in one line of up to 100 characters."))
    return name.strip()


def plain_lines(text: str) -> str:
    """With plain line ends, and no control character."""
    lines = text.expandtabs(4).splitlines()
    return "\n".join("".join(c for c in line if c >= " ") for line in lines).strip()


def checked_text(text: str, what: Literal["comment", "reason"], *, required: bool = False) -> str:
    """As `plain_lines`. Only a reason is ever `required`."""
    text = plain_lines(text)
    if required and not text:
        raise InputError(tr("Give a reason."))
    if len(text) > LONGEST_COMMENT:
        length, most = number(len(text), 0), number(LONGEST_COMMENT, 0)
        raise TooLong(tr(_TOO_LONG[what], length=length, most=most))
    return text
