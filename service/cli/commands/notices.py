"""`dryline notice ...`"""

from typing import Annotated

import typer

from service.cli.commands import command_group
from service.cli.commands.review import By
from service.cli.lazy import opened, opened_to_read
from service.cli.outcomes import PARTLY_DONE, show_problems

Regions = Annotated[
    list[str] | None, typer.Argument(metavar="[REGION]...", help="Ids. Default: all that wait.")
]
notice_group = command_group("notice", "List the early notices, and sign them off.")


@notice_group.command("list")
def list_(context: typer.Context) -> None:
    """Show each early notice, whether it went out, and how its month ended."""
    from db.so_far import list_notices
    from dryline.monitor.products.so_far.notices import dated_headline, outcome_text

    with opened_to_read(context.obj) as (_, connection):
        notices = list_notices(connection, only_issued=False)
    for notice in notices:
        state = "held" if notice.held else "waits for sign-off"
        if notice.issued:
            state = f"issued {notice.issued:%Y-%m-%d}"
        print(f"{notice.region} ({state}). {dated_headline(notice)}")
        if notice.outcome:
            print(f"    {outcome_text(notice)}")
    if not notices:
        print("There has been no early notice.")


@notice_group.command()
def approve(context: typer.Context, by: By, regions: Regions = None) -> None:
    """Issue the early notices that wait for sign-off."""
    _decide(context, by, regions or [], approve=True)


@notice_group.command()
def hold(context: typer.Context, by: By, regions: Regions = None) -> None:
    """Keep waiting notices from going out. Those regions get no other for that month."""
    _decide(context, by, regions or [], approve=False)


def _decide(context: typer.Context, by: str, regions: list[str], *, approve: bool) -> None:
    from flows.review.notices import decide_notices

    with opened(context.obj) as monitor:
        notices, told = decide_notices(monitor, by, regions, approve=approve)
    for notice in notices:
        print(f"{'Issued' if approve else 'Held'} the early notice for {notice.name}.")
    show_problems(told.problems)
    if told.problems:
        raise typer.Exit(PARTLY_DONE)
