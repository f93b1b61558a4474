"""`dryline samples`"""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.commands import FILES_PANEL


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=FILES_PANEL)(samples)


def samples(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("samples")) -> None:
    """Write the simulated files on which the manual's examples run."""
    from dryline.samples import write_samples

    print(f"Wrote simulated files to {write_samples(folder)}. Nothing in them is real.")
