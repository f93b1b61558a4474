"""Telling the operator what is wrong, once for each trouble."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from db.drafts import list_steps, open_draft
from db.health import were_killed
from db.outbox import add_letters, forget_troubles, note_troubles
from dryline.monitor.config.monitor import Config
from dryline.monitor.delivery.messages import trouble_message
from dryline.sources.archive import fingerprint
from flows.deliver.enqueue import letters_to
from flows.deliver.send import send_directly
from flows.late_forecasts import late_forecasts
from flows.monitor import Monitor
from flows.status import Status, read_status

# A trouble that comes back within this time is the same one, so a shaky source writes once.
_MEMORY = timedelta(days=2)
# One lost attempt is the network's daily life.
_ATTEMPTS_BEFORE_TROUBLE = 3


class Trouble(NamedTuple):
    key: str
    title: str
    text: str


def earlier_kills(monitor: Monitor) -> list[Trouble]:
    """A killed update cannot tell of itself. One alone is most likely a restart."""
    with monitor.database.transaction() as connection:
        if not were_killed(connection, 2):
            return []
    text = "Two updates in a row were killed before they ended. Look for a lack of memory."
    return [Trouble("killed", "the update does not finish", text)]


def current_troubles(monitor: Monitor, problems: Sequence[str]) -> list[Trouble]:
    """`problems` are an update's, each led by the name of what has it."""
    status = read_status(monitor.config, monitor.database, monitor.now)
    stored = [f"{source.name}: {source.problem}" for source in status.sources if source.problem]
    texts: dict[str, list[str]] = {}
    for problem in dict.fromkeys([*stored, *problems]):
        texts.setdefault(problem.partition(": ")[0], []).append(problem)
    named = [
        Trouble(_key(name, lines), _title(name, lines), "\n".join(lines))
        for name, lines in texts.items()
    ]
    return [*_of_the_monitor(status), *draft_troubles(monitor), *_of_forecasts(monitor), *named]


def _of_forecasts(monitor: Monitor) -> list[Trouble]:
    with monitor.database.transaction() as connection:
        late = late_forecasts(connection, monitor.config, monitor.now)
    return [
        Trouble(f"forecast.{name}", f"the forecasts of {name} have stopped", text)
        for name, text in late.items()
    ]


def draft_troubles(monitor: Monitor) -> list[Trouble]:
    """A draft that was sent back, or that nobody has decided on for too long."""
    with monitor.database.transaction() as connection:
        if (draft := open_draft(connection)) is None:
            return []
        returns = [step for step in list_steps(connection, draft.month) if step.act == "send_back"]
    month, waited = f"{draft.month:%Y-%m}", monitor.now - draft.waiting_since
    if draft.state == "sent_back":
        text = f"{returns[-1].reviewer} wrote: {returns[-1].text}\n"
        text += "Corrected data will make a new draft. Until one is approved, nothing goes out."
        return [
            Trouble(
                f"sent_back.{month}.{len(returns)}", f"the draft of {month} was sent back", text
            )
        ]
    if waited < timedelta(days=monitor.config.review.overdue_days):
        return []
    text = f"It has waited for sign-off since {draft.waiting_since:%Y-%m-%d}. "
    command = f"dryline approve {month} --draft {draft.number} --by NAME"
    text += f"`dryline draft show` prints it, and `{command}` publishes it."
    return [Trouble(f"draft.{month}", f"the draft of {month} is still waiting", text)]


def _key(name: str, lines: list[str]) -> str:
    """A file that is refused is news, even from a source that was late or had another refused."""
    files = sorted(set(re.findall(r"(?<!\S)/[^\s:,]+", " ".join(lines))))
    return f"problem.{name}.{fingerprint(files)}" if files else f"problem.{name}"


def _title(name: str, lines: list[str]) -> str:
    is_only_late = all(line.startswith(f"{name}: LATE") for line in lines)
    return f"{name} is late" if is_only_late else f"a problem with {name}"


def queue_troubles(monitor: Monitor, troubles: Sequence[Trouble], *, are_all: bool) -> None:
    """If they `are_all`, the troubles that are not among them can be forgotten."""
    config, now = monitor.config, monitor.now
    with monitor.database.transaction() as connection:
        keys = {trouble.key for trouble in troubles}
        began = note_troubles(connection, keys, now)
        if are_all:
            forget_troubles(connection, now - _MEMORY)
        for key, title, text in troubles:
            topic, payload = f"trouble.{key}", {"title": title, "text": text}
            for operator in config.operators():
                episode = f"{topic}.{began[key].isoformat()}"
                letters = letters_to(config, operator, "trouble", topic, episode, payload)
                add_letters(connection, list(letters), now)


def tell_without_database(config: Config, now: datetime, key: str, error: Exception | None) -> None:
    """For what keeps the outbox out of reach. A file remembers it until `error` is None."""
    told = config.folder / f".told-{key}"
    if error is None:
        told.unlink(missing_ok=True)
    elif not told.exists():
        message = trouble_message(config, now, f"updates fail on the {key}", str(error))
        if None in send_directly(config, config.operators(), message).values():
            told.touch()


def _of_the_monitor(status: Status) -> Iterator[Trouble]:
    if status.last_update and status.last_update.error:
        yield Trouble("update", "the update failed", status.last_update.error)
    if status.overdue:
        month = f"{status.overdue:%Y-%m}"
        text = f"{month} should have been published by now, and is not."
        yield Trouble(f"overdue.{month}", f"{month} is overdue", text)
    for source in status.sources:
        # A late daily feed is among the update's own problems.
        is_daily = any(feed.late and feed.source == source.name for feed in status.feeds)
        if source.late and not (status.overdue or source.problem or is_daily):
            text = f"The data of {source.name} end in {source.newest_month:%Y-%m}."
            text += " Later months are published without them."
            yield Trouble(f"problem.{source.name}", f"{source.name} is late", text)

    for notice in status.notices:
        key = f"notice.{notice.source}.{fingerprint(notice.text)}"
        yield Trouble(key, f"a notice about {notice.source}", notice.text)

    # A fault that lasts makes a new hold with each file, so holds count by kind and month.
    for kind in dict.fromkeys((hold.source, hold.variable, hold.reason) for hold in status.holds):
        alike = [h for h in status.holds if (h.source, h.variable, h.reason) == kind]
        newest = max(hold.months[-1] for hold in alike)
        text = "\n\n".join(
            f"{hold.message}\nIf the values are right: dryline release {hold.id}"
            for hold in alike[-5:]
        )
        key = f"held.{'.'.join(kind)}.{newest:%Y-%m}"
        yield Trouble(key, f"{kind[1]} from {kind[0]} is held back", text)

    for failed in status.failed_deliveries:
        if failed.attempts >= _ATTEMPTS_BEFORE_TROUBLE:
            route = f"{failed.recipient} by {failed.channel}"
            text = f"{failed.error}\nMessages are kept, and tried again."
            yield Trouble(f"delivery.{route}", f"messages to {route} fail", text)
