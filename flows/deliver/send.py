"""Emptying the outbox. A letter is marked only after it was sent, so a crash can repeat one."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache, partial

from db.database import DatabaseError
from db.outbox import Waiting, drop_letters, record_attempt, waiting_letters
from dryline.core.language import language, speaking
from dryline.core.periods import parse_month
from dryline.core.records import Alert
from dryline.errors import DrylineError, InputError
from dryline.monitor.config.monitor import Config
from dryline.monitor.config.recipients import Recipient
from dryline.monitor.delivery.base import ChannelDown, DeliveryError, Message
from dryline.monitor.delivery.channels import delivery_id, send
from dryline.monitor.delivery.messages import alert_message, bulletin_message, trouble_message
from flows.deliver.digests import read_digest
from flows.deliver.late import still_true
from flows.monitor import Monitor
from flows.render.documents import read_cap, read_publication
from flows.review.letter import draft_message
from flows.so_far.letters import early_message, weekly_message

_FIRST_PAUSE, _LONGEST_PAUSE = timedelta(minutes=5), timedelta(hours=4)


@dataclass(frozen=True)
class Delivered:
    sent: int
    problems: list[str]


def deliver(monitor: Monitor, *, at_once: bool = False) -> Delivered:
    """Send what is due or, `at_once`, all that waits. The caller holds the writer's lock."""
    with monitor.database.transaction() as connection:
        letters = still_true(connection, waiting_letters(connection), monitor.now)
    bulletins = lru_cache(32)(partial(_bulletin, monitor))
    languages = {recipient.id: recipient.language for recipient in monitor.config.recipients}
    down: dict[tuple[str, str], str] = {}
    blocked: set[tuple[str, str, str]] = set()
    sent, problems = 0, []
    # A warning does not wait for bulletins to be typeset.
    for letter in sorted(letters, key=lambda letter: letter.kind != "alert"):
        channel = letter.recipient, letter.channel
        queue = *channel, letter.topic
        if queue in blocked or not (at_once or _is_due(letter, monitor.now)):
            blocked.add(queue)
            continue
        error = down.get(channel)
        try:
            if error is None:
                with speaking(monitor.config.reader(languages.get(letter.recipient))):
                    send(monitor.config, _message(monitor, letter, bulletins), letter.id, *channel)
        except DatabaseError:
            raise
        except Exception as failure:  # one letter that cannot be made must not stop the rest
            error = explain(failure)
            if isinstance(failure, ChannelDown):
                down[channel] = error
        with monitor.database.transaction() as connection:
            if error is None:
                record_attempt(connection, letter.number, delivered=datetime.now(UTC))
                sent += 1
            else:
                again = monitor.now + pause_after(letter.attempts + 1)
                record_attempt(connection, letter.number, error=error, next_attempt=again)
                blocked.add(queue)
                problems.append(f"delivery to {letter.recipient} by {letter.channel}: {error}")
    return Delivered(sent, list(dict.fromkeys(problems)))


def pause_after(failures: int) -> timedelta:
    return min(_FIRST_PAUSE * 2 ** min(failures - 1, 20), _LONGEST_PAUSE)


def explain(failure: Exception) -> str:
    if isinstance(failure, DrylineError):
        return str(failure)
    # A library's own words might quote a secret.
    return f"Dryline failed on this message: {type(failure).__name__}. Please report this."


def send_directly(
    config: Config, recipients: Sequence[Recipient], message: Message
) -> dict[tuple[str, str], str | None]:
    """Past the outbox, so with no database and no retry. Gives each channel's error, if any."""
    outcomes: dict[tuple[str, str], str | None] = {}
    key = f"{message.type}.{message.subject}.{message.created.isoformat()}"
    for route in ((entry.id, channel) for entry in recipients for channel in entry.channels()):
        try:
            send(config, message, delivery_id(config, key, *route), *route)
            outcomes[route] = None
        except DeliveryError as error:
            outcomes[route] = str(error)
    return outcomes


def drop(monitor: Monitor, numbers: Collection[int]) -> None:
    with monitor.database.transaction() as connection:
        if unknown := set(numbers) - {letter.number for letter in waiting_letters(connection)}:
            raise InputError(
                f"No message {min(unknown)} is waiting. `dryline deliveries list` shows them."
            )
        drop_letters(connection, numbers)


def _is_due(letter: Waiting, now: datetime) -> bool:
    # A clock that was put back must not strand a letter.
    return not letter.attempts or not now < letter.next_attempt <= now + _LONGEST_PAUSE


def _message(monitor: Monitor, letter: Waiting, bulletins: Callable[..., Message]) -> Message:
    if letter.kind == "bulletin":
        return bulletins(language().key, **letter.payload)
    if letter.kind == "digest":
        alone = partial(bulletins, language().key)
        return read_digest(monitor.config, letter.payload, letter.created, alone)
    if letter.kind == "draft":
        with monitor.database.transaction() as connection:
            return draft_message(connection, monitor.config)
    if letter.kind == "note":
        with monitor.database.transaction() as connection:
            return weekly_message(connection, monitor.config, letter.payload["region"], monitor.now)
    if letter.kind == "notice":
        with monitor.database.transaction() as connection:
            return early_message(connection, monitor.config, letter.payload, letter.created)
    if letter.kind == "trouble":
        return trouble_message(monitor.config, letter.created, **letter.payload)
    alert = Alert.model_validate(letter.payload)

    def cap() -> bytes:
        with monitor.database.transaction() as connection:
            return read_cap(connection, monitor.config, alert.message_id)

    return alert_message(monitor.config, alert, cap)


def _bulletin(monitor: Monitor, reader: object, month: str, revision: int, region: str) -> Message:
    """`reader` keeps the languages apart in a cache of these."""
    with monitor.database.transaction() as connection:
        found = read_publication(connection, monitor.config, parse_month(month), revision, region)
    return bulletin_message(
        monitor.config, found.bulletin, region, found.text(), *found.attachments()
    )
