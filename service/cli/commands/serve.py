"""`dryline serve`"""

from typing import Annotated

import typer

from service.cli.commands import MONITOR_PANEL


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(serve)


def serve(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    host: Annotated[
        str, typer.Option(help="The address to listen on. 0.0.0.0 lets other machines in.")
    ] = "127.0.0.1",
) -> None:
    """Serve the map, the bulletins and the read-only API."""
    from dryline.monitor.config.monitor import load_config
    from service.api import server

    server.serve(load_config(context.obj), host, port)
