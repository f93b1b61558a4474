"""`dryline serve` and `desk`, and the keys that let people in: `key ...` and `reviewer ...`"""

from typing import Annotated

import typer

from service.cli.commands import command_group, monitor_command
from service.cli.lazy import config_of
from service.defaults import DEFAULT_HOST, DEFAULT_PORT

KeyName = Annotated[str, typer.Argument(help="Who or what uses the key.")]
ReviewerName = Annotated[str, typer.Argument(help="As it is to stand under a bulletin.")]

key_group = command_group("key", "Add, list and revoke API keys.")
reviewer_group = command_group("reviewer", "Add, list and revoke the desk's reviewers.")


@monitor_command()
def serve(
    context: typer.Context,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="0 takes any free port.")
    ] = DEFAULT_PORT,
    host: Annotated[
        str, typer.Option(help="The address to listen on. 0.0.0.0 lets other machines in.")
    ] = DEFAULT_HOST,
) -> None:
    """Serve the map, the bulletins and the read-only API."""
    from service.api import server

    server.serve(config_of(context.obj), host, port)


@monitor_command()
def desk(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8001,
    host: Annotated[
        str, typer.Option(help="The address to listen on. 0.0.0.0 lets other machines in.")
    ] = "127.0.0.1",
) -> None:
    """Serve the review desk, where reviewers read, comment on and approve a draft."""
    from service.desk.app import serve_desk

    serve_desk(config_of(context.obj), host, port)


@key_group.command("add")
def add_api_key(context: typer.Context, name: KeyName) -> None:
    """Make a key and print it, once. Only its hash is kept."""
    from service.api.keys import add_key

    config = config_of(context.obj)
    typer.echo(add_key(config.folder, name))
    typer.echo("Copy this key now: it cannot be shown again.", err=True)
    if not config.api.require_key:
        cure = "Set require_key = true under [api] in dryline.toml, and restart the service."
        typer.echo(f"The service asks for no key yet. {cure}", err=True)


@key_group.command("list")
def list_api_keys(context: typer.Context) -> None:
    """Show each key's date and name."""
    from service.api.keys import read_keys

    keys = read_keys(config_of(context.obj).folder)
    for name, key in keys.items():
        typer.echo(f"{key.created:%Y-%m-%d}  {name}")
    if not keys:
        typer.echo("There are no keys. Make one with `dryline key add NAME`.", err=True)


@key_group.command("revoke")
def revoke_api_key(context: typer.Context, name: KeyName) -> None:
    """Delete a key. A running service refuses it within a second."""
    from service.api.keys import revoke_key

    revoke_key(config_of(context.obj).folder, name)
    typer.echo(f"Revoked {name}.")


@reviewer_group.command("add")
def add_reviewer(context: typer.Context, name: ReviewerName) -> None:
    """Make a reviewer's key and print it, once. Only its hash is kept."""
    from flows.review.remarks import checked_name
    from service.api.keys import REVIEWER_FILE, add_key

    typer.echo(add_key(config_of(context.obj).folder, checked_name(name), REVIEWER_FILE))
    typer.echo(f"Give this key to {name} now: it cannot be shown again.", err=True)


@reviewer_group.command("list")
def list_reviewers(context: typer.Context) -> None:
    """Show each reviewer, and the date of their key."""
    from service.api.keys import REVIEWER_FILE, read_keys

    keys = read_keys(config_of(context.obj).folder, REVIEWER_FILE)
    for name, key in keys.items():
        typer.echo(f"{key.created:%Y-%m-%d}  {name}")
    if not keys:
        typer.echo("There are no reviewers. Add one with `dryline reviewer add NAME`.", err=True)


@reviewer_group.command("revoke")
def revoke_reviewer(context: typer.Context, name: ReviewerName) -> None:
    """Delete a reviewer's key. They are signed out of the desk at once."""
    from service.api.keys import REVIEWER_FILE, revoke_key

    revoke_key(config_of(context.obj).folder, name, REVIEWER_FILE)
    typer.echo(f"Revoked {name}.")
