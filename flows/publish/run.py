"""An update after the fetch: compute what is due, then publish it in one transaction."""

from dataclasses import dataclass, field
from datetime import date
from itertools import starmap

from dryline.core.records import Alert
from flows.compute.update import compute
from flows.deliver.enqueue import unknown_regions
from flows.monitor import Mapper, Monitor
from flows.publish.draft import make_public, write_draft
from flows.publish.warnings import issue_warnings

_MOST_ALERTS_LISTED = 10


@dataclass(frozen=True)
class Published:
    """What an update did."""

    editions: list[tuple[date, int]] = field(default_factory=list)
    # The alert messages that are news: none of a backfill's are.
    alerts: list[Alert] = field(default_factory=list)
    # Each is led by the name of the source, station or recipient that has it, and a colon.
    problems: list[str] = field(default_factory=list)
    messages_sent: int = 0
    # Led by a name likewise. Nothing has failed, but the operator should know.
    notices: list[str] = field(default_factory=list)

    def news(self) -> list[str]:
        """In lines for the operator; none if nothing happened."""
        lines = []
        new = [month for month, revision in self.editions if revision == 1]
        if len(new) > 1:
            lines.append(f"Published {len(new):,} months, {new[0]:%Y-%m} to {new[-1]:%Y-%m}.")
        elif new:
            lines.append(f"Published {new[0]:%Y-%m}.")
        if revised := [f"{month:%Y-%m}" for month, revision in self.editions if revision > 1]:
            listed = ", ".join(revised if len(revised) < 7 else [*revised[:3], "...", revised[-1]])
            lines.append(f"Revised {listed}.")
        lines += [f"Alert {a.action}: {a.headline}" for a in self.alerts[-_MOST_ALERTS_LISTED:]]
        if self.messages_sent:
            lines.append(f"Messages sent: {self.messages_sent:,}.")
        return lines + [f"Notice: {notice}" for notice in self.notices]


def compute_and_publish(
    monitor: Monitor, through: date | None = None, mapper: Mapper = starmap
) -> Published:
    computed = compute(monitor, through, mapper)
    with monitor.database.transaction() as connection:
        warnings = issue_warnings(connection, monitor, computed.plan, computed.stations)
        draft = write_draft(connection, monitor, computed)
        make_public(connection, monitor, draft)
    problems = computed.problems() + draft.problems
    problems += unknown_regions(monitor.config, computed.plan.regions)
    return Published(draft.editions, draft.alerts + warnings, problems)
