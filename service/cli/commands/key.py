"""`dryline key ...`"""

from typing import Annotated

import typer

from service.cli.commands import MONITOR_PANEL

KeyName = Annotated[str, typer.Argument(help="Who or what uses the key.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Add, list and revoke API keys.")
    group.command()(add)
    group.command("list")(list_keys)
    group.command()(revoke)
    app.add_typer(group, name="key", rich_help_panel=MONITOR_PANEL)


def add(context: typer.Context, name: KeyName) -> None:
    """Make a key and print it, once. Only its hash is kept."""
    from dryline.monitor.config.monitor import load_config
    from service.api.keys import add_key

    config = load_config(context.obj)
    typer.echo(add_key(config.folder, name))
    typer.echo("Copy this key now: it cannot be shown again.", err=True)
    if not config.api.require_key:
        cure = "Set require_key = true under [api] in dryline.toml, and restart the service."
        typer.echo(f"The service asks for no key yet. {cure}", err=True)


def list_keys(context: typer.Context) -> None:
    """Show each key's date and name."""
    from dryline.monitor.config.monitor import load_config
    from service.api.keys import read_keys

    keys = read_keys(load_config(context.obj).folder)
    for name, key in keys.items():
        typer.echo(f"{key.created:%Y-%m-%d}  {name}")
    if not keys:
        typer.echo("There are no keys. Make one with `dryline key add NAME`.", err=True)


def revoke(context: typer.Context, name: KeyName) -> None:
    """Delete a key. A running service refuses it within a second."""
    from dryline.monitor.config.monitor import load_config
    from service.api.keys import revoke_key

    revoke_key(load_config(context.obj).folder, name)
    typer.echo(f"Revoked {name}.")
