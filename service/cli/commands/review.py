"""`dryline approve` and `dryline draft ...`"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dryline.core.periods import parse_month
from service.cli.commands import command_group, monitor_command
from service.cli.files.outputs import check_output
from service.cli.lazy import opened, opened_to_read
from service.cli.outcomes import (
    PARTLY_DONE,
    show_problems,
)

if TYPE_CHECKING:
    from flows.review.actions import Reviewer
    from flows.review.reading import OpenDraft


Month = Annotated[str, typer.Argument(metavar="YYYY-MM", help="The draft's month.")]
By = Annotated[str, typer.Option("--by", metavar="NAME", help="Who you are. It is recorded.")]
Reason = Annotated[str, typer.Option("--reason", metavar="TEXT", help="Why. It is not published.")]
AlertId = Annotated[str, typer.Argument(metavar="ALERT", help="From `dryline draft show`.")]

draft_group = command_group("draft", "Read the draft, remark on it or send it back.")


@monitor_command()
def approve(
    context: typer.Context,
    month: Month,
    by: By,
    comment: Annotated[
        Path | None, typer.Option(metavar="FILE.md", help="A comment for the whole area.")
    ] = None,
    draft: Annotated[
        int | None,
        typer.Option(metavar="N", help="The draft that you read. Needed if there were several."),
    ] = None,
) -> None:
    """Publish the draft that waits for sign-off, and send its messages."""
    first_day, text = parse_month(month), _read_comment(comment) if comment else None
    with _reviewer(context, by, draft) as reviewer:
        published = reviewer.approve(first_day, text)
    print("\n".join(published.news()) or "Nothing was left to publish.")
    show_problems(published.problems)
    if published.problems:
        raise typer.Exit(PARTLY_DONE)


@draft_group.command()
def show(
    context: typer.Context,
    output: Annotated[
        list[Path] | None,
        typer.Option("--output", "-o", metavar="FILE", help="A .html or .pdf file to write."),
    ] = None,
    language: Annotated[str | None, typer.Option(metavar="TAG", help="Such as pt.")] = None,
) -> None:
    """Print the draft, its alerts and who will get what, or write its pages."""
    from dryline.core.language import speaking
    from dryline.writers.whole import whole_or_not_at_all
    from flows.review.reading import read_draft

    for path in output or ():
        check_output(path, ".html", ".pdf")
    with opened_to_read(context.obj) as (monitor, connection):
        draft = read_draft(connection, monitor.config)
    with speaking(monitor.config.reader(language)):
        for path in output or ():
            pages = draft.publication()
            content = pages.pdf() if path.suffix.lower() == ".pdf" else pages.html().encode()
            with whole_or_not_at_all(path) as scratch:
                scratch.write_bytes(content)
            print(f"Wrote {path}")
        if not output:
            print("\n".join(_lines(draft)))


@draft_group.command()
def comment(
    context: typer.Context,
    month: Month,
    file: Annotated[Path, typer.Argument(metavar="FILE.md", help="An empty one removes it.")],
    by: By,
    region: Annotated[str, typer.Option(metavar="ID", help="`all` is the whole area.")] = "all",
    language: Annotated[
        str | None, typer.Option(metavar="TAG", help="Default: the monitor's first.")
    ] = None,
) -> None:
    """Set the comment for the whole area or a region, in one language."""
    first_day, text = parse_month(month), _read_comment(file)
    with _reviewer(context, by) as reviewer:
        reviewer.comment(first_day, text, region, language)
    print("The comment is saved." if text.strip() else "The comment is removed.")


@draft_group.command()
def hold(context: typer.Context, alert: AlertId, by: By, reason: Reason) -> None:
    """Keep one of the draft's alerts from going out."""
    with _reviewer(context, by) as reviewer:
        reviewer.hold(alert, reason)
    print(f"{alert} is held. The draft will go out without it.")


@draft_group.command()
def unhold(context: typer.Context, alert: AlertId, by: By) -> None:
    """Put a held alert back in the draft."""
    with _reviewer(context, by) as reviewer:
        reviewer.unhold(alert)
    print(f"{alert} will go out with the draft.")


@draft_group.command()
def send_back(context: typer.Context, month: Month, by: By, reason: Reason) -> None:
    """Refuse the draft, and tell the operator why."""
    first_day = parse_month(month)
    with _reviewer(context, by) as reviewer:
        told = reviewer.send_back(first_day, reason)
    print("Sent back. Corrected data will make a new draft at the next update.")
    if not reviewer.monitor.config.operators():
        print("No recipient is an operator, so nobody was told. Pass the reason on yourself.")
    show_problems(told.problems)


@draft_group.command()
def log(context: typer.Context, month: Month) -> None:
    """Show who did what with a month's drafts, also after it was published."""
    from db.drafts import list_steps

    with opened_to_read(context.obj) as (_, connection):
        steps = list_steps(connection, parse_month(month))
    for step in steps:
        what = " ".join(filter(None, [step.act.replace("_", " "), step.subject]))
        print(f"{step.at:%Y-%m-%d %H:%M} UTC  draft {step.draft}  {step.reviewer or '-'}: {what}")
        for line in step.text.splitlines():
            print(f"    {line}")
    if not steps:
        print(f"Nobody has done anything with a draft of {month}.")


@contextmanager
def _reviewer(context: typer.Context, name: str, seen: int | None = None) -> Iterator["Reviewer"]:
    from flows.review.actions import Reviewer

    with opened(context.obj) as monitor:
        yield Reviewer(monitor, name, None if seen is None else str(seen))


def _read_comment(path: Path) -> str:
    from dryline.core.text_files import read_text

    return read_text(path, str(path)).content


def _lines(draft: "OpenDraft") -> Iterator[str]:
    stored, preview = draft.stored, draft.preview
    yield f"Draft {stored.number} of {draft.month}, made {stored.made:%Y-%m-%d %H:%M} UTC."
    if step := draft.sent_back:
        yield f"Sent back by {step.reviewer}: {step.text}"
    if step := draft.was_sent_back:
        yield f"An earlier draft was sent back by {step.reviewer}: {step.text}"
    for edition in preview.editions:
        yield f"  {edition.month}, revision {edition.revision}: {edition.headline}"
    if preview.editions:
        yield f"\n{draft.publication().text()}"
    yield "\nAlerts:" if preview.alerts else "\nNo alert."
    for alert in preview.alerts:
        held = draft.remarks.held.get(alert.id)
        note = f" [HELD by {held.by}: {held.reason}]" if held else ""
        yield f"  {alert.id}  {alert.month} {alert.action}: {alert.headline}{note}"
    yield "\nWill be sent:" if preview.mailings else "\nNothing will be sent."
    for mailing in preview.mailings:
        parts = f"bulletins: {len(mailing.bulletins):,}, alerts: {len(mailing.alerts):,}"
        route = f"{mailing.recipient} by {', '.join(mailing.channels)}"
        yield f"  {mailing.messages:,} to {route} ({parts})"
    yield f"\nTo publish it: dryline approve {draft.month} --draft {stored.number} --by NAME"
