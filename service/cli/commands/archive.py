"""`dryline archive`"""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.commands import MONITOR_PANEL


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(archive)


def archive(
    context: typer.Context,
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="As this list or a bulletin names it.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Default: its own name, here.")
    ] = None,
) -> None:
    """List the files that have arrived, or write one of them exactly as it came."""
    from dryline.errors import InputError
    from dryline.monitor.config.monitor import load_config
    from dryline.sources.archive import Archive, archived, is_retracted
    from dryline.writers.whole import whole_or_not_at_all

    folder = load_config(context.obj).folder
    if file is None:
        for index in sorted(folder.glob("archive/*/index.json")):
            for entry in Archive(index.parent).entries:
                state = "  retracted" if is_retracted(entry) else "  refused" * ("refused" in entry)
                print(f"{entry['arrived']}  archive/{index.parent.name}/{entry['path']}{state}")
        return
    (found,) = archived([folder / file])
    if found is None:
        raise InputError(f"{file} is not in the archive. `dryline archive` lists what is.")
    if output is None and Path(file.name).exists():
        raise InputError(f"{file.name} exists already. Name a file to write with --output.")
    with whole_or_not_at_all(output := output or Path(file.name)) as draft:
        draft.write_bytes(found.content())
    print(f"Wrote {output}")
