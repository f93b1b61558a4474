"""`dryline serve`"""

from typing import Annotated

import typer

from service.cli.commands import MONITOR_PANEL
from service.defaults import DEFAULT_HOST, DEFAULT_PORT


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(serve)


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
    from dryline.monitor.config.monitor import load_config
    from service.api import server

    server.serve(load_config(context.obj), host, port)
