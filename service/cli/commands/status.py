"""`dryline status`"""

import json
from collections import Counter
from dataclasses import asdict
from textwrap import indent
from typing import TYPE_CHECKING, Annotated

import typer

from dryline.core.wording import count
from service.cli.commands import monitor_command
from service.cli.lazy import facts_text, opened

if TYPE_CHECKING:
    from flows.status import Status


_OF_A_DRAFT = ("number", "month", "state", "waiting_since")
_MOST_HOLDS = 12


@monitor_command()
def status(
    context: typer.Context,
    as_json: Annotated[bool, typer.Option("--json", help="For scripts.")] = False,
) -> None:
    """Show what is published, how fresh each source is, and what needs attention."""
    from db.drafts import open_draft
    from flows.status import read_status

    with opened(context.obj) as monitor:
        found = read_status(monitor.config, monitor.database, monitor.now)
        # Apart from the status, which the public service reads too.
        draft = None
        if found.month:
            with monitor.database.transaction() as connection:
                draft = open_draft(connection)
    if as_json:
        about = draft and {name: getattr(draft, name) for name in _OF_A_DRAFT}
        print(
            json.dumps(
                asdict(found) | {"draft": about},
                default=lambda moment: moment.isoformat(),
                indent=1,
            )
        )
        return
    print(monitor.config.name + (" [SIMULATED DATA]" if monitor.config.simulated else ""))
    lines = [("Database", monitor.database.name)]
    lines += _lines(found, monitor.config.forecast_sources())
    if draft:
        lines.append(("DRAFT", draft.summary()))
    print(indent(facts_text(lines), "  "))


def _lines(found: "Status", forecasts: set[str]) -> list[tuple[str, str]]:
    calibration = found.calibration or "none yet: run `dryline calibrate`"
    if found.published_calibration not in (None, found.calibration):
        calibration += f" (replaces {found.published_calibration} at the next update)"
    published = "nothing yet: run `dryline update`"
    if found.month:
        published = f"{found.month:%Y-%m}, revision {found.revision}"
    lines = [("Calibration", calibration), ("Published", published)]
    if found.overdue:
        lines.append(("OVERDUE", f"{found.overdue:%Y-%m} should have been published by now"))
    if job := found.last_update:
        ending = f"failed: {job.error}" if job.error else "done"
        ending = ending if job.finished else "still running, or killed"
        lines.append(("Last update", f"{job.started:%Y-%m-%d %H:%M} UTC, {ending}"))
    for source in found.sources:
        reach = f"data to {source.newest_month:%Y-%m}" if source.newest_month else "no data yet"
        reach = "forecasts" if source.name in forecasts else reach
        days = [f.newest_day for f in found.feeds if f.source == source.name and f.newest_day]
        reach = f"data to {min(days)}" if days else reach
        lines.append(("Source", f"{source.name}: {reach}{', LATE' * source.late}"))
        if source.problem:
            lines.append(("PROBLEM", source.problem))
        lines += [
            ("NOTICE", notice.text) for notice in found.notices if notice.source == source.name
        ]
    for station in found.stations:
        reach = f"results to {station.newest_day}" if station.newest_day else "no results"
        lines.append(("Station", f"{station.id} ({station.product}): {reach}"))
    # A long record of many gauges has scores of old faults.
    holds = sorted(found.holds, key=lambda hold: hold.months[-1])
    if older := holds[:-_MOST_HOLDS]:
        text = f"{len(older):,} more, up to {older[-1].months[-1]:%Y-%m}. See dryline status --json"
        lines.append(("HELD", text))
    for hold in holds[-_MOST_HOLDS:]:
        what = f"{count(hold.values, 'value')} of {hold.variable} from {hold.source}"
        cure = f"If they are right: dryline release {hold.id}"
        cure += ". If not: dryline retract FILE"
        if hold.reason == "future_date":
            cure = "Or withdraw the file: dryline retract FILE"
        elif not hold.gaps:
            cure = f"The values that came before stay in use. {cure}"
        lines.append((f"HELD {hold.id}", f"{what}. {hold.message}\n{cure}"))
    failures = Counter((f.recipient, f.channel, f.error) for f in found.failed_deliveries)
    for (recipient, channel, error), letters in failures.items():
        lines.append(("NOT SENT", f"{letters:,} to {recipient} by {channel}: {error}"))
    if found.waiting_deliveries:
        cure = "To send them now: dryline deliveries retry"
        lines.append(("Outbox", f"{found.waiting_deliveries:,} waiting. {cure}"))
    return lines
