"""Why an alert no longer stands as it was announced."""

from dryline.core.language import tr
from dryline.core.records import Alert


def closing_note(alert: Alert) -> str:
    """Why it was cancelled, or what was announced before a correction; otherwise empty."""
    if alert.reason == "no_data":
        return tr("This alert has lapsed, because no new data have come. This is not an all-clear.")
    if alert.reason == "too_little_data":
        return tr(
            "This alert has lapsed, because too few data have come. This is not an all-clear."
        )
    if alert.reason == "not_monitored":
        return tr(
            "This alert is closed, because it is no longer monitored. This is not an all-clear."
        )
    if alert.reason == "corrected":
        return tr(
            "This alert is withdrawn: it was announced on data that have since been corrected."
        )
    if alert.reason == "reassessed":
        return tr(
            "This alert is withdrawn: the rules or the calibration now in force do not support it."
        )
    if alert.reason == "new_forecast":
        return tr("This alert is withdrawn: a newer forecast no longer supports it.")
    if alert.action == "cancelled":
        return tr("This alert is withdrawn: newer data no longer support it.")
    if alert.announced:
        return tr(
            "It was announced as {level}, on data that have since been corrected.",
            level=alert.announced,
        )
    return ""


def full_description(alert: Alert) -> str:
    """The description, with its `closing_note`."""
    note = closing_note(alert)
    if alert.action == "cancelled" or alert.reason:
        return tr("{note} It said: {description}", note=note, description=alert.description)
    return f"{alert.description} {note}".strip()
