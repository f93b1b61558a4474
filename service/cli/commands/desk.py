"""`dryline desk` and `dryline reviewer ...`"""

from typing import Annotated

import typer

from service.cli.commands import MONITOR_PANEL

ReviewerName = Annotated[str, typer.Argument(help="As it is to stand under a bulletin.")]


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(desk)
    group = typer.Typer(no_args_is_help=True, help="Add, list and revoke the desk's reviewers.")
    group.command()(add)
    group.command("list")(list_reviewers)
    group.command()(revoke)
    app.add_typer(group, name="reviewer", rich_help_panel=MONITOR_PANEL)


def desk(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8001,
    host: Annotated[
        str, typer.Option(help="The address to listen on. 0.0.0.0 lets other machines in.")
    ] = "127.0.0.1",
) -> None:
    """Serve the review desk, where reviewers read, comment on and approve a draft."""
    from dryline.monitor.config.monitor import load_config
    from service.desk.app import serve_desk

    serve_desk(load_config(context.obj), host, port)


def add(context: typer.Context, name: ReviewerName) -> None:
    """Make a reviewer's key and print it, once. Only its hash is kept."""
    from dryline.monitor.config.monitor import load_config
    from flows.review.remarks import checked_name
    from service.api.keys import REVIEWER_FILE, add_key

    typer.echo(add_key(load_config(context.obj).folder, checked_name(name), REVIEWER_FILE))
    typer.echo(f"Give this key to {name} now: it cannot be shown again.", err=True)


def list_reviewers(context: typer.Context) -> None:
    """Show each reviewer, and the date of their key."""
    from dryline.monitor.config.monitor import load_config
    from service.api.keys import REVIEWER_FILE, read_keys

    keys = read_keys(load_config(context.obj).folder, REVIEWER_FILE)
    for name, key in keys.items():
        typer.echo(f"{key.created:%Y-%m-%d}  {name}")
    if not keys:
        typer.echo("There are no reviewers. Add one with `dryline reviewer add NAME`.", err=True)


def revoke(context: typer.Context, name: ReviewerName) -> None:
    """Delete a reviewer's key. They are signed out of the desk at once."""
    from dryline.monitor.config.monitor import load_config
    from service.api.keys import REVIEWER_FILE, revoke_key

    revoke_key(load_config(context.obj).folder, name, REVIEWER_FILE)
    typer.echo(f"Revoked {name}.")
