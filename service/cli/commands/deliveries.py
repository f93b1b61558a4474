"""`dryline deliveries ...`"""

from typing import Annotated, Any

import typer

from dryline.errors import ConfigError
from service.cli.commands import MONITOR_PANEL
from service.cli.outcomes import show_problems


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Test, list, retry and drop messages.")
    group.command("test")(send_test)
    group.command("list")(list_waiting)
    group.command()(retry)
    group.command()(drop)
    app.add_typer(group, name="deliveries", rich_help_panel=MONITOR_PANEL)


def send_test(
    context: typer.Context,
    recipient: Annotated[str | None, typer.Argument(help="An id. Default: everybody.")] = None,
) -> None:
    """Send a test message on each channel, and check the recipients' regions."""
    from datetime import UTC, datetime

    from dryline.core.language import speaking
    from dryline.monitor.config.monitor import CONFIG_FILE, load_config
    from dryline.monitor.delivery.messages import trial_message
    from flows.compute.plan import configured_regions
    from flows.deliver.enqueue import unknown_regions
    from flows.deliver.send import send_directly

    config = load_config(context.obj)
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


def list_waiting(context: typer.Context) -> None:
    """Show the messages that are not yet delivered."""
    from db.outbox import waiting_letters
    from flows.monitor import open_monitor, reading

    with open_monitor(context.obj) as monitor, reading(monitor.database) as connection:
        letters = waiting_letters(connection)
    for letter in letters:
        what = letter.payload.get("message_id", letter.topic)
        route = f"to {letter.recipient} by {letter.channel}"
        print(f"{letter.number:<6}{letter.created:%Y-%m-%d %H:%M}  {what} {route}")
        if letter.error:
            again = f"{letter.next_attempt:%Y-%m-%d %H:%M} UTC"
            print(f"      Attempt {letter.attempts} failed; next after {again}. {letter.error}")
    if not letters:
        print("Nothing is waiting.")


def retry(context: typer.Context) -> None:
    """Send all that is waiting, now."""
    from flows.deliver.send import deliver
    from flows.monitor import open_monitor, writing

    with open_monitor(context.obj) as monitor, writing(monitor, "deliver"):
        outcome = deliver(monitor, at_once=True)
    print(f"Messages sent: {outcome.sent:,}.")
    _finish(outcome.problems)


def drop(
    context: typer.Context,
    numbers: Annotated[
        list[int], typer.Argument(metavar="NUMBER...", help="From `dryline deliveries list`.")
    ],
) -> None:
    """Give up on waiting messages."""
    from flows.deliver import send
    from flows.monitor import open_monitor, writing

    with open_monitor(context.obj) as monitor, writing(monitor, "deliver"):
        send.drop(monitor, numbers)
    print(f"Messages dropped: {len(set(numbers)):,}.")


def _finish(problems: list[str]) -> None:
    show_problems(problems)
    if problems:
        raise typer.Exit(1)
