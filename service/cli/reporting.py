"""How the monitor's commands say what they did."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flows.jobs import Calibrated
    from flows.updating import Published

_MOST_ALERTS = 10


def show_calibrated(outcome: "Calibrated") -> None:
    name, manifest = outcome.calibration.id, outcome.calibration.manifest
    parts = [
        f"{sum(len(block.sites) for block in entry.blocks):,} sites of {source}"
        for source, entry in manifest.sources.items()
    ]
    parts += [f"{entry.product} at {entry.id}" for entry in manifest.stations]
    print(f"Calibration {name}: {', '.join(parts)}.")
    for line in (*manifest.unavailable, *outcome.differences):
        print(f"  {line}")
    if not outcome.active:
        print(f"It is not in force yet. To activate it: dryline calibrate --use {name}")
    show_problems(outcome.problems)


def show_published(outcome: "Published") -> None:
    new = [month for month, revision in outcome.editions if revision == 1]
    if len(new) > 1:
        print(f"Published {len(new):,} months, {new[0]:%Y-%m} to {new[-1]:%Y-%m}.")
    elif new:
        print(f"Published {new[0]:%Y-%m}.")
    if revised := [f"{month:%Y-%m}" for month, revision in outcome.editions if revision > 1]:
        listed = ", ".join(revised if len(revised) < 7 else [*revised[:3], "...", revised[-1]])
        print(f"Revised {listed}.")
    for alert in outcome.alerts[-_MOST_ALERTS:]:
        print(f"Alert {alert.action}: {alert.headline}")
    if not outcome.editions:
        print("No new or revised month.")
    show_problems(outcome.problems)


def show_latest_bulletin(folder: Path) -> None:
    from db.editions import get_edition
    from dryline.bulletin.model import Bulletin
    from flows.monitor import open_monitor

    with open_monitor(folder) as monitor, monitor.database.transaction() as connection:
        edition = get_edition(connection)
    if edition is None:
        return
    bulletin = Bulletin.model_validate_json(edition.document)
    mark = " [SIMULATED DATA]" if bulletin.simulated else ""
    print(f"\n{bulletin.monitor}, {edition.month:%B %Y}{mark}")
    for sentence in bulletin.summary.model_dump().values() if bulletin.summary else ():
        print(f"  {sentence}")


def show_problems(problems: list[str]) -> None:
    for problem in problems:
        print(f"Problem: {problem}", file=sys.stderr)
