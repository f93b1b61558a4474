"""A bulletin's alerts in words. A forecast is always called one."""

from collections.abc import Sequence

from dryline.core.hazards import HAZARDS, SEVERITIES
from dryline.core.records import Alert
from dryline.core.wording import capital, count, listing
from dryline.monitor.bulletin.model import Bulletin

PASSED = "Raised and over"
_STATES = ("New", "Escalated", PASSED, "Eased", "Continuing", "Ended", "Withdrawn")


def alert_state(alert: Alert, bulletin: Bulletin) -> str:
    """What the bulletin's month did to the alert."""
    if alert.action == "cancelled":
        return "Withdrawn"
    this_month = alert.month >= bulletin.month
    if alert.start >= bulletin.first_day or (this_month and alert.action == "raised"):
        return "New" if alert.active else PASSED
    if not alert.active:
        return "Ended"
    changed = this_month and alert.action in ("escalated", "eased")
    return capital(alert.action) if changed else "Continuing"


def name_alerts(alerts: Sequence[Alert], *, with_basis: bool = True) -> str:
    """The worst few by name, and how many more there are."""

    def name(alert: Alert) -> str:
        hazard = HAZARDS[alert.hazard]
        basis = f"{alert.basis} " if with_basis and not hazard.monthly else ""
        place = f"{'in' if alert.place_kind == 'region' else 'at'} {alert.place_name}"
        return f"{basis}{hazard.name} {place} ({alert.level_name})"

    worst_first = sorted(
        alerts, key=lambda alert: (-SEVERITIES.index(alert.severity), -alert.level)
    )
    return listing(list(map(name, worst_first)), most=2)


def forecast_sentences(bulletin: Bulletin) -> list[str]:
    coming = [alert for alert in bulletin.alerts if alert.basis == "forecast" and alert.active]
    return [f"Forecast, not observed: {name_alerts(coming, with_basis=False)}."] if coming else []


def what_was_raised(bulletin: Bulletin) -> str:
    if not bulletin.alerts:
        return "No alert was raised or is in force."
    active = sum(alert.active for alert in bulletin.alerts)
    number = count(active, "alert") if active else "No alert"
    sentences = [f"{number} {'are' if active > 1 else 'is'} in force."]
    for state in _STATES:
        if alerts := [alert for alert in bulletin.alerts if alert_state(alert, bulletin) == state]:
            sentences.append(f"{state}: {name_alerts(alerts)}.")
    return " ".join(sentences)
