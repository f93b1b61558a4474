"""`dryline archive`, `retract` and `release`: the data that have arrived, right or wrong."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from dryline.errors import InputError
from service.cli.commands import monitor_command
from service.cli.lazy import config_of, opened


@monitor_command()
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
    from dryline.sources.archive import Archive, archived, is_retracted
    from dryline.writers.whole import whole_or_not_at_all

    folder = config_of(context.obj).folder
    if file is None:
        for index in sorted(folder.glob("archive/*/index.json")):
            for entry in Archive(index.parent).entries:
                state = ""
                if is_retracted(entry):
                    state = "  retracted"
                elif "refused" in entry:
                    state = "  refused"
                print(f"{entry['arrived']}  archive/{index.parent.name}/{entry['path']}{state}")
        return
    (found,) = archived([folder / file])
    if found is None:
        raise InputError(f"{file} is not in the archive. `dryline archive` lists what is.")
    if output is None and Path(file.name).exists():
        raise InputError(f"{file.name} exists already. Name a file to write with --output.")
    output = output or Path(file.name)
    with whole_or_not_at_all(output) as draft:
        draft.write_bytes(found.content())
    print(f"Wrote {output}")


@monitor_command()
def retract(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Where it arrived, or its copy in the archive.")
    ],
    versions: Annotated[
        Literal["newest", "older", "all"], typer.Option(help="Of a file that has changed.")
    ] = "newest",
    undo: Annotated[bool, typer.Option("--undo", help="Let it count again.")] = False,
) -> None:
    """Take back a wrong file or forecast. Earlier values return, and the next update follows."""
    from flows import jobs

    with opened(context.obj) as monitor:
        outcomes = jobs.retract(monitor, file, versions=versions, undo=undo)
    for done in outcomes:
        if not done.files:
            print(
                f"Nothing to do: in {done.source} it is {'not' if undo else 'already'} retracted."
            )
            continue
        more = f" and {len(done.files) - 1:,} earlier" if done.files[1:] else ""
        print(f"{'Reinstated' if undo else 'Retracted'} {done.files[-1]}{more}.")
        if done.other_versions and not undo:
            print(
                f"Other versions of this file still count ({len(done.other_versions):,}, the "
                f"newest is {done.other_versions[-1]}). To retract them too: --versions all. If "
                "it is they that are wrong: --undo, then --versions older"
            )
        if done.was_calibrated_on and not undo:
            print(
                "The calibration was made while it counted. If it has values of the reference "
                "period, run `dryline calibrate --activate`."
            )
    if any(done.files for done in outcomes):
        print("The next `dryline update` revises the bulletins and alerts that depend on it.")


@monitor_command()
def release(
    context: typer.Context,
    holds: Annotated[list[int], typer.Argument(metavar="HOLD...", help="From `dryline status`.")],
) -> None:
    """Accept data that screening held back. The next update publishes them."""
    from flows import jobs

    with opened(context.obj) as monitor:
        jobs.release(monitor, holds)
    print("Released. The next `dryline update` publishes these data.")
