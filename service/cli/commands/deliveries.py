"""`dryline deliveries ...`"""

from datetime import UTC, datetime
from typing import Annotated, Any

import typer

from dryline.errors import ConfigError
from service.cli.commands import command_group
from service.cli.lazy import config_of, facts_text, opened_to_read, opened_to_write
from service.cli.outcomes import (
    show_problems,
)

group = command_group("deliveries", "Test, list, retry and drop messages.")


@group.command("test")
def send_test(
    context: typer.Context,
    recipient: Annotated[str | None, typer.Argument(help="An id. Default: everybody.")] = None,
) -> None:
    """Send a test message on each channel, and check the recipients' regions."""
    from dryline.core.language import speaking
    from dryline.monitor.config.monitor import CONFIG_FILE
    from dryline.monitor.delivery.messages import trial_message
    from flows.compute.plan import configured_regions
    from flows.deliver.enqueue import unknown_regions
    from flows.deliver.send import send_directly

    config = config_of(context.obj)
    chosen = [entry for entry in config.recipients if recipient in (None, entry.id)]
    if not chosen:
        known = ", ".join(entry.id for entry in config.recipients)
        cause = f"no recipient {recipient!r}, only: {known}" if known else "no [[recipients]] yet"
        raise ConfigError(f"{config.folder / CONFIG_FILE} has {cause}.")
    problems = unknown_regions(config, configured_regions(config))
    now = datetime.now(UTC)
    outcomes: dict[tuple[str, str], Any] = {}
    for entry in chosen:
        with speaking(config.reader(entry.language)):
            outcomes |= send_directly(config, [entry], trial_message(config, now))
    for (name, channel), error in outcomes.items():
        if error:
            problems.append(f"delivery to {name} by {channel}: {error}")
        else:
            print(f"Sent to {name} by {channel}.")
    _finish(problems)


@group.command("list")
def list_waiting(context: typer.Context) -> None:
    """Show the messages that are not yet delivered."""
    from db.outbox import waiting_letters

    with opened_to_read(context.obj) as (_, connection):
        letters = waiting_letters(connection)
    lines = []
    for letter in letters:
        what = letter.payload.get("message_id", letter.topic)
        text = f"{letter.created:%Y-%m-%d %H:%M}  {what} to {letter.recipient} by {letter.channel}"
        if letter.error:
            again = f"{letter.next_attempt:%Y-%m-%d %H:%M} UTC"
            text += f"\nAttempt {letter.attempts} failed; next after {again}. {letter.error}"
        lines.append((str(letter.number), text))
    print(facts_text(lines) or "Nothing is waiting.")


@group.command()
def retry(context: typer.Context) -> None:
    """Send all that is waiting, now."""
    from flows.deliver.send import deliver

    with opened_to_write(context.obj, "deliver") as monitor:
        outcome = deliver(monitor, at_once=True)
    print(f"Messages sent: {outcome.sent:,}.")
    _finish(outcome.problems)


@group.command()
def drop(
    context: typer.Context,
    numbers: Annotated[
        list[int], typer.Argument(metavar="NUMBER...", help="From `dryline deliveries list`.")
    ],
) -> None:
    """Give up on waiting messages."""
    from flows.deliver import send

    with opened_to_write(context.obj, "deliver") as monitor:
        send.drop(monitor, numbers)
    print(f"Messages dropped: {len(set(numbers)):,}.")


def _finish(problems: list[str]) -> None:
    show_problems(problems)
    if problems:
        raise typer.Exit(1)
