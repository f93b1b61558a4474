"""An update after the fetch: compute what is due, then publish it in one transaction."""

from dataclasses import dataclass, field, replace
from datetime import date
from itertools import starmap

from db.drafts import StoredDraft, open_draft
from db.runs import latest_run
from dryline.core.records import Alert
from flows.compute.update import Computed, compute
from flows.deliver.enqueue import unknown_regions
from flows.inputs.calibrated_settings import require_calibration
from flows.monitor import Mapper, Monitor
from flows.publish.draft import make_public, write_draft
from flows.publish.warnings import issue_warnings
from flows.review.submit import Submitted, close_draft, submit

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
    # The draft that it left for sign-off.
    waiting: StoredDraft | None = None
    unreviewed: bool = False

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
        if self.unreviewed:
            lines.append("Nobody had decided on the draft, so it went out marked as unreviewed.")
        if draft := self.waiting:
            state = "waits for sign-off" if draft.state == "waiting" else "was sent back"
            lines.append(f"Draft {draft.number} of {draft.month:%Y-%m} {state}: dryline draft show")
        if self.messages_sent:
            lines.append(f"Messages sent: {self.messages_sent:,}.")
        return lines + [f"Notice: {notice}" for notice in self.notices]


def compute_and_publish(
    monitor: Monitor, through: date | None = None, mapper: Mapper = starmap
) -> Published:
    if monitor.config.review.required and (published := _before_recalibration(monitor)):
        # The stations' results show only under the published calibration, so that goes first.
        first = _publish(monitor, compute(monitor, min(through or published, published), mapper))
        if first.waiting:
            return first
        rest = _publish(monitor, compute(monitor, through, mapper))
        return replace(
            rest, editions=first.editions + rest.editions, alerts=first.alerts + rest.alerts
        )
    return _publish(monitor, compute(monitor, through, mapper))


def _before_recalibration(monitor: Monitor) -> date | None:
    """The newest published month, if a calibration other than its own is in force."""
    with monitor.database.transaction() as connection:
        run = latest_run(connection)
    in_force = require_calibration(monitor.config)
    return run.through if run and run.calibration != in_force.id else None


def _publish(monitor: Monitor, computed: Computed) -> Published:
    plan, database = computed.plan, monitor.database
    needs_sign_off = monitor.config.review.required and plan.published_through is not None
    with database.transaction() as connection:
        warnings = issue_warnings(connection, monitor, plan, computed.stations)
        if not needs_sign_off:
            outcome = Submitted(write_draft(connection, monitor, computed))
            make_public(connection, monitor, outcome.draft)
            close_draft(connection, open_draft(connection))
    if needs_sign_off:
        with database.transaction() as connection:
            outcome = submit(connection, monitor, computed, unattended=True)
    draft = outcome.draft
    problems = computed.problems() + draft.problems + unknown_regions(monitor.config, plan.regions)
    if outcome.waiting:
        return Published([], warnings, problems, waiting=outcome.waiting)
    return Published(
        draft.editions, draft.alerts + warnings, problems, unreviewed=outcome.unreviewed
    )
