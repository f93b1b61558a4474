"""`dryline backup`, `restore`, `migrate`, `verify`, `reset-clock` and `translations`"""

import sys
import time
from pathlib import Path
from textwrap import indent
from typing import Annotated

import typer

import dryline
import flows
import service
from dryline.core.mends import MENDS
from dryline.core.periods import parse_month
from dryline.errors import ConfigError, DrylineError
from service.cli.commands import monitor_command
from service.cli.lazy import facts_text, opened, opened_to_write

_PAUSE_SECONDS = 10


@monitor_command()
def backup(
    context: typer.Context,
    shelf: Annotated[Path, typer.Argument(metavar="DIR", help="Gets one folder for each backup.")],
    keep: Annotated[
        int | None, typer.Option(min=1, help="Then delete all but so many of this monitor's.")
    ] = None,
) -> None:
    """Copy the monitor's folder and database as of one moment, and print the copy's path."""
    from flows.backups import back_up
    from flows.monitor import BusyError

    waited = False
    while True:
        try:
            with opened(context.obj) as monitor:
                print(back_up(monitor, shelf, keep=keep))
            return
        except BusyError:
            if not waited:
                print("Waiting for another run to finish.", file=sys.stderr)
            waited = True
            time.sleep(_PAUSE_SECONDS)


@monitor_command()
def restore(
    context: typer.Context,
    source: Annotated[Path, typer.Argument(metavar="BACKUP", help="As `dryline backup` printed.")],
) -> None:
    """Check a backup, and restore it into an empty monitor folder and an empty database."""
    from flows import backups

    manifest = backups.restore(source, context.obj)
    print(f"Restored {manifest.monitor} as of {manifest.made:%Y-%m-%d %H:%M} UTC in {context.obj}.")


@monitor_command()
def migrate(context: typer.Context) -> None:
    """Create or upgrade the database's tables. `calibrate` and `update` do this too."""
    with opened_to_write(context.obj, "migrate") as monitor:
        print(f"{monitor.database.name} has schema {monitor.database.schema_version()}.")


@monitor_command()
def verify(
    context: typer.Context,
    month: Annotated[str, typer.Argument(metavar="YYYY-MM")],
    revision: Annotated[
        int | None, typer.Option(min=1, max=10**6, help="Default: the newest.")
    ] = None,
) -> None:
    """Recompute an edition from its recorded inputs and calibration, and compare."""
    from flows.verify import verify as verify_edition

    with opened(context.obj) as monitor:
        found = verify_edition(monitor, parse_month(month), revision)
    bulletin = found.bulletin
    edition = f"{bulletin.month} revision {bulletin.revision}"
    print(f"{edition}, calibration {bulletin.provenance.calibration}")
    print(
        f"Issued by Dryline {bulletin.provenance.code_version}, recomputed by {found.code_version}"
    )
    lines = []
    for check in found.checks:
        text = (
            f"{check.what}: {check.count:,} compared, "
            f"difference {check.difference:.2g} (allowed {check.tolerance:g})"
        )
        for name in check.mends:
            text += f"\nas before the mend {name!r}, since which {MENDS[name]}"
        lines.append(("same" if check.passed else "DIFFERS", text))
    lines += [("skipped", reason) for reason in found.skipped]
    print(indent(facts_text(lines), "  "))
    if not all(check.passed for check in found.checks):
        raise DrylineError(f"{edition} cannot be reproduced: see the lines marked DIFFERS.")
    print("Verified.")


@monitor_command()
def reset_clock(context: typer.Context) -> None:
    """Accept today's date, after an update has run with a clock that was ahead."""
    from flows import clock

    with opened(context.obj) as monitor:
        ahead = clock.reset_clock(monitor)
    if ahead is None:
        print(f"No update ran later than now, {monitor.now:%Y-%m-%d %H:%M} UTC. Nothing to reset.")
    else:
        print(
            f"Reset from {ahead:%Y-%m-%d %H:%M} to {monitor.now:%Y-%m-%d %H:%M} UTC. The next "
            "`dryline update` raises again the alerts that the wrong clock let lapse."
        )


@monitor_command()
def translations(
    context: typer.Context,
    language: Annotated[str, typer.Argument(metavar="LANGUAGE", help="Such as de or pt-BR.")],
) -> None:
    """Write the file in which to correct a language's words, or to add a language.

    Run it again after an upgrade: it adds the new sentences and keeps your translations.
    """
    from dryline.core.language.catalogues import language_tag
    from dryline.core.language.sources import collect_sentences, update_catalogue
    from dryline.monitor.config.monitor import CONFIG_FILE

    tag, folder = language_tag(language), context.obj
    if not (folder / CONFIG_FILE).is_file():
        raise ConfigError(f"{folder} holds no {CONFIG_FILE}. Name the monitor with --monitor DIR.")
    sentences = collect_sentences(Path(code.__path__[0]) for code in (dryline, flows, service))
    state = update_catalogue(sentences, tag, folder)
    print(
        f"Wrote {state.path}: {len(sentences):,} sentences, {state.own:,} in your own words, "
        f"{state.lacking:,} shown in English."
    )
    if state.faults:
        raise ConfigError("\n".join([f"{state.path} has faults:", *state.faults]))
