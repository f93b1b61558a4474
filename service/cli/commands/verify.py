"""`dryline verify`"""

from typing import Annotated

import typer

from dryline.core.mends import MENDS
from dryline.core.periods import parse_month
from dryline.errors import DrylineError
from service.cli.commands import MONITOR_PANEL


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(verify)


def verify(
    context: typer.Context,
    month: Annotated[str, typer.Argument(metavar="YYYY-MM")],
    revision: Annotated[
        int | None, typer.Option(min=1, max=10**6, help="Default: the newest.")
    ] = None,
) -> None:
    """Recompute an edition from its recorded inputs and calibration, and compare."""
    from flows.monitor import open_monitor
    from flows.verify import verify as verify_edition

    with open_monitor(context.obj) as monitor:
        found = verify_edition(monitor, parse_month(month), revision)
    bulletin = found.bulletin
    edition = f"{bulletin.month} revision {bulletin.revision}"
    print(f"{edition}, calibration {bulletin.provenance.calibration}")
    print(
        f"Issued by Dryline {bulletin.provenance.code_version}, recomputed by {found.code_version}"
    )
    for check in found.checks:
        verdict = "same   " if check.passed else "DIFFERS"
        print(
            f"  {verdict} {check.what}: {check.count:,} compared, "
            f"difference {check.difference:.2g} (allowed {check.tolerance:g})"
        )
        for name in check.mends:
            print(f"          as before the mend {name!r}, since which {MENDS[name]}")
    for reason in found.skipped:
        print(f"  skipped {reason}")
    if not all(check.passed for check in found.checks):
        raise DrylineError(f"{edition} cannot be reproduced: see the lines marked DIFFERS.")
    print("Verified.")
