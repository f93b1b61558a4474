"""An alert that follows a monthly product's findings at one place."""

from collections.abc import Callable, Sequence
from datetime import date

from dryline.core.records import Alert, Finding
from dryline.monitor.alerts.lifecycle import Announcer


def monthly_messages(
    finding_in: Callable[[date], Finding | None],
    months: Sequence[date],
    earlier: Sequence[Alert],
    announcer: Announcer,
) -> list[Alert]:
    """Step one hazard's alert through `months`. The first may be one that was stepped before."""
    chain = list(earlier)
    for month in months:
        if message := _step(finding_in(month), month, chain, announcer):
            chain.append(message)
    return chain[len(earlier) :]


def _step(
    finding: Finding | None, month: date, chain: list[Alert], announcer: Announcer
) -> Alert | None:
    if chain and (last := chain[-1]).active:
        if finding is None:  # corrected data end the episode earlier, or never had it
            return announcer.withdraw(last, month)
        # A correction may move the episode's start: it is still the same alert.
        kept = {"key", "level", "level_name", "severity"} if finding.end else {"key"}
        return announcer.follow(last, finding.model_copy(update=_fields(last, kept)), month)
    if finding is None or finding.end:
        return None
    same = [message for message in chain if message.id == announcer.alert_id(finding)]
    return announcer.follow(same[-1] if same else None, finding, month)


def _fields(alert: Alert, names: set[str]) -> dict[str, object]:
    return {name: getattr(alert, name) for name in names}
