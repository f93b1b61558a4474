"""An alert as the service's pages word it."""

from dataclasses import dataclass
from datetime import datetime

from dryline.cap.markup import page_path
from dryline.core.hazards import HAZARDS
from dryline.core.language import tr
from dryline.core.language.titles import level_title
from dryline.core.records import Alert
from dryline.core.sentences import reworded
from dryline.core.sentences.alerts import closing_note, full_description, is_correction
from dryline.core.wording import day_name, month_name, time_name


@dataclass(frozen=True)
class Card:
    alert: Alert
    level: str
    # A class of /static/levels.css.
    colour: str
    basis: str
    when: str
    state: str
    in_force: bool
    path: str

    @property
    def heading(self) -> str:
        """The headline of a withdrawn alert would read as if it stood."""
        if self.alert.action != "cancelled" or self.alert.lapsed:
            return self.alert.headline
        return tr("{label}: {value}", label=tr("Withdrawn"), value=self.alert.headline)

    @property
    def note(self) -> str:
        return closing_note(self.alert)

    @property
    def is_correction(self) -> bool:
        return is_correction(self.alert)

    @property
    def description(self) -> str:
        return full_description(self.alert)


def card_of(alert: Alert, now: datetime) -> Card:
    return Card(
        alert=reworded(alert),
        level=level_title(alert.level_name),
        colour=alert.level_name if HAZARDS[alert.hazard].in_categories else alert.severity,
        basis=tr("Forecast") if alert.basis == "forecast" else tr("Observed"),
        when=_when(alert),
        state=_state(alert, now),
        in_force=alert.active,
        path=page_path(alert),
    )


def action_name(alert: Alert) -> str:
    if alert.lapsed:
        return tr("Lapsed for lack of data")
    if alert.reason == "expired":
        return tr("Expired")
    if alert.active and alert.not_renewed:
        return tr("Not renewed")
    return {
        "raised": tr("Raised"),
        "escalated": tr("Escalated"),
        "eased": tr("Eased"),
        "updated": tr("Updated"),
        "ended": tr("Ended"),
        "cancelled": tr("Withdrawn"),
    }[alert.action]


def _when(alert: Alert) -> str:
    name = month_name if HAZARDS[alert.hazard].monthly else day_name
    if alert.end is None and not alert.active:
        return tr("From {day}", day=name(alert.start))
    if alert.end is None:
        return tr("Alert since {day}", day=name(alert.start))
    if name(alert.end) == name(alert.start):
        return name(alert.start)
    return tr("{first} to {last}", first=name(alert.start), last=name(alert.end))


def _state(alert: Alert, now: datetime) -> str:
    if alert.lapsed or alert.action == "cancelled":
        return action_name(alert)
    if alert.expires and alert.expires <= now:
        return tr("Expired on {time}", time=time_name(alert.expires))
    if not alert.active:
        return tr("Over")
    if alert.expires:
        return tr("In force until {time}", time=time_name(alert.expires))
    return tr("In force")
