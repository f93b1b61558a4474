"""`dryline check`"""

from datetime import UTC, datetime

import typer

from service.cli.commands import MONITOR_PANEL

_MARKS = {"ok": "ok", "note": "note", "fault": "FAULT"}


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(check)


def check(context: typer.Context) -> None:
    """Try the config, paths, sources, database and recipients. Nothing is stored or sent."""
    from flows.check.run import check_monitor

    faults = 0
    for outcome in check_monitor(context.obj, datetime.now(UTC).date()):
        faults += outcome.state == "fault"
        # Names come from files, and must not steer the terminal.
        text = "".join(c if c.isprintable() else " " for c in outcome.text)
        print(f"{_MARKS[outcome.state]:<6}{outcome.subject}: {text}", flush=True)
    print(f"\n{faults} fault{'s' * (faults > 1)} to mend." if faults else "\nNo fault was found.")
    raise typer.Exit(int(faults > 0))
