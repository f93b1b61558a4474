"""What reviewers see of a draft. It is kept, since the draft itself is rolled back."""

import gzip
import hashlib
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pydantic import Field, ValidationError

import dryline
from db.database import Connection
from db.drafts import read_preview
from db.outbox import Letter
from dryline.core.language import language, speaking, tr
from dryline.core.records import Alert, Record
from dryline.documents.blocks import Document
from dryline.errors import InputError
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin
from dryline.monitor.bulletin.sign_off import as_draft, with_sign_off
from dryline.monitor.bulletin.summary import summarise
from dryline.monitor.config.monitor import Config
from flows.render.documents import Publication, read_publication
from flows.review.remarks import Remarks

# A correction can revise hundreds of months. The newest few are laid out, and the rest listed.
_MONTHS_LAID_OUT = 3


class Listed(Record):
    month: str
    revision: int
    headline: str


class Mailing(Record):
    """What one recipient will get."""

    recipient: str
    channels: list[str]
    # On each channel.
    messages: int
    # Each with its month, revision and region.
    bulletins: list[dict[str, str | int]]
    # The ids of the alerts.
    alerts: list[str]
    # The ids of their messages: a draft of several months can have several for one alert.
    message_ids: list[str] = Field(default_factory=list)


class Preview(Record):
    format: int = 1
    # A hash of all that decides its look, beside the draft's facts.
    made_with: str
    editions: list[Listed]
    # Those that are laid out, and their pages by month and language.
    bulletins: dict[str, Bulletin]
    pages: dict[str, dict[str, Document]]
    # The held ones too.
    alerts: list[Alert]
    mailings: list[Mailing]

    def publication(self, month: str, remarks: Remarks) -> Publication:
        """A month's pages for the present reader, with the comments, and marked as a draft."""
        if month not in self.pages:
            raise InputError(
                tr(
                    "The draft has no pages for {month}. It has them for: {months}.",
                    month=month,
                    months=", ".join(self.pages) or "–",
                )
            )
        bulletin, pages = remarks.on(self.bulletins[month]), self.pages[month]
        page = pages.get(language().tag) or next(iter(pages.values()))
        return Publication(bulletin, WHOLE_AREA, as_draft(with_sign_off(page, bulletin)))

    def alerts_of(self, mailing: Mailing) -> list[Alert]:
        """The messages that one recipient will get."""
        by_id = {alert.message_id: alert for alert in self.alerts}
        if not mailing.message_ids:  # laid out by an early release
            return [alert for alert in self.alerts if alert.id in mailing.alerts]
        return [by_id[message_id] for message_id in mailing.message_ids]

    def packed(self) -> bytes:
        return gzip.compress(self.model_dump_json().encode(), 3)


def made_with(config: Config, remarks: Remarks) -> str:
    settings = config.model_dump_json(context={"folder": config.folder})
    parts = [dryline.code_version(), settings, *sorted(remarks.held)]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def stored_preview(connection: Connection, number: int) -> Preview | None:
    """None if the draft is closed, or another version laid it out in a way that is not ours."""
    packed = read_preview(connection, number)
    try:
        return Preview.model_validate_json(gzip.decompress(packed)) if packed else None
    except ValidationError:
        return None


def make_preview(
    connection: Connection,
    config: Config,
    remarks: Remarks,
    bulletins: Iterable[Bulletin],
    alerts: Sequence[Alert],
    letters: Sequence[Letter],
) -> Preview:
    """Inside the transaction in which the draft is made public for a moment."""
    listed, newest = [], deque[Bulletin](maxlen=_MONTHS_LAID_OUT)
    for bulletin in bulletins:
        with speaking(config.reader()):
            headline = summarise(bulletin).headline
        listed.append(Listed(month=bulletin.month, revision=bulletin.revision, headline=headline))
        newest.append(bulletin)
    return Preview(
        made_with=made_with(config, remarks),
        editions=listed,
        bulletins={bulletin.month: bulletin for bulletin in newest},
        pages={b.month: dict(_pages(connection, config, b)) for b in newest},
        alerts=list(alerts),
        mailings=list(_mailings(letters)),
    )


def _pages(
    connection: Connection, config: Config, bulletin: Bulletin
) -> Iterator[tuple[str, Document]]:
    for tag in config.languages:
        with speaking(config.reader(tag)):
            found = read_publication(connection, config, bulletin.first_day, bulletin.revision)
            yield language().tag, found.document


def _mailings(letters: Sequence[Letter]) -> Iterator[Mailing]:
    for recipient in dict.fromkeys(letter.recipient for letter in letters):
        own = [letter for letter in letters if letter.recipient == recipient]
        once = [letter for letter in own if letter.channel == own[0].channel]
        alerts = [payload for letter in once for payload in _held_in(letter, "alert")]
        yield Mailing(
            recipient=recipient,
            channels=list(dict.fromkeys(letter.channel for letter in own)),
            messages=len(once),
            bulletins=[payload for letter in once for payload in _held_in(letter, "bulletin")],
            alerts=[alert["id"] for alert in alerts],
            message_ids=[alert["message_id"] for alert in alerts],
        )


def _held_in(letter: Letter, kind: str) -> list[dict[str, Any]]:
    if letter.kind == "digest":
        return letter.payload[f"{kind}s"]
    return [letter.payload] if letter.kind == kind else []
