"""What an alert is called, and why it no longer stands as it was announced."""

from dryline.core.hazards import HAZARDS, Hazard
from dryline.core.language import tr
from dryline.core.language.titles import level_title
from dryline.core.records import Alert


def named_level(hazard: Hazard, level_name: str) -> str:
    """In the reader's words. Empty for "low", where the hazard's name says so already."""
    if level_name == "low" and hazard.startswith("low_"):
        return ""
    return level_title(level_name)


def hazard_at_level(hazard: Hazard, level_name: str) -> str:
    """Such as "drought (D2)", or "low river flow"."""
    name, level = tr(HAZARDS[hazard].name), named_level(hazard, level_name)
    return f"{name} ({level})" if level else name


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
    if alert.reason == "expired":
        return tr("The days of this forecast have passed. This is not an all-clear.")
    if alert.reason == "retracted":
        return tr(
            "This alert is withdrawn, because its forecast was taken back. "
            "This is not an all-clear."
        )
    if alert.reason == "replaced":
        return tr("Another alert now covers these days. This is not an all-clear.")
    if alert.reason in ("corrected", "reassessed"):
        return _withdrawal(alert)
    if alert.reason == "new_forecast":
        return tr("This alert is withdrawn: a newer forecast no longer supports it.")
    if alert.action == "cancelled":
        return tr("This alert is withdrawn: newer data no longer support it.")
    if alert.active and alert.not_renewed:
        return tr(
            "This warning has not been renewed: no newer forecast covers its days. "
            "It stays in force."
        )
    if alert.announced and alert.action == "ended" and HAZARDS[alert.hazard].monthly:
        return tr("Correction: the alert ended sooner than was announced, as corrected data show.")
    if alert.announced:
        return tr(
            "Correction: the level “{level}” was announced on data that have since been corrected.",
            level=level_title(alert.announced),
        )
    if alert.corrected:
        return tr("Correction: this rests on corrected data, and replaces what was said before.")
    return ""


def _withdrawal(alert: Alert) -> str:
    if alert.reason == "corrected":
        note = tr(
            "This alert is withdrawn: it was announced on data that have since been corrected."
        )
    else:
        note = tr(
            "This alert is withdrawn: the rules or the calibration now in force do not support it."
        )
    return f"{note} {tr('This is not an all-clear.')}" if alert.unconfirmed else note


def is_correction(alert: Alert) -> bool:
    return alert.corrected or alert.reason == "corrected" or bool(alert.announced)


def full_description(alert: Alert) -> str:
    """The description, with its `closing_note`."""
    note = closing_note(alert)
    if alert.action == "cancelled" or alert.reason:
        return tr("{note} It said: {description}", note=note, description=alert.description)
    return f"{note} {alert.description}".strip()
