"""How the monitor's commands say what they did."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from service.cli.lazy import opened

if TYPE_CHECKING:
    from flows.check.outcome import Outcome
    from flows.jobs import Calibrated
    from flows.publish.run import Published

# The exit status if all is published but for a problem. A failure is 1, and a wrong call 2.
PARTLY_DONE = 3


def show_calibrated(outcome: "Calibrated", coverage: Sequence["Outcome"] = ()) -> None:
    name, manifest = outcome.calibration.id, outcome.calibration.manifest
    parts = [
        f"{sum(len(block.sites) for block in entry.blocks):,} sites of {source}"
        for source, entry in manifest.sources.items()
    ]
    parts += [f"{entry.product} at {entry.id}" for entry in manifest.stations]
    print(f"Calibration {name}: {', '.join(parts)}.")
    for line in (*manifest.unavailable, *outcome.differences):
        print(f"  {line}")
    for found in coverage:
        print(f"  Fault: {found.text}" if found.state == "fault" else f"  {found.text}")
    if not outcome.active:
        print(f"It is not in force yet. To activate it: dryline calibrate --use {name}")
    show_problems(outcome.problems)


def show_published(outcome: "Published") -> None:
    for line in outcome.news():
        print(line)
    if not (outcome.editions or outcome.waiting):
        print("No new or revised month.")
    show_problems(outcome.problems)


def show_latest_bulletin(folder: Path) -> None:
    from db.editions import get_edition
    from dryline.monitor.bulletin.model import Bulletin

    with opened(folder) as monitor, monitor.database.transaction() as connection:
        edition = get_edition(connection)
    if edition is None:
        return
    bulletin = Bulletin.model_validate_json(edition.document)
    mark = " [SIMULATED DATA]" if bulletin.simulated else ""
    print(f"\n{bulletin.monitor}, {edition.month:%B %Y}{mark}")
    summary = bulletin.summary.model_dump(exclude_none=True) if bulletin.summary else {}
    for sentence in dict.fromkeys(summary.values()):
        if sentence:
            print(f"  {sentence}")


def show_problems(problems: list[str]) -> None:
    for problem in problems:
        print(f"Problem: {problem}", file=sys.stderr)
