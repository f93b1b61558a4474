"""A bulletin's alerts in words. A forecast is always called one."""

from collections import Counter
from collections.abc import Sequence

from dryline.core.hazards import HAZARDS, SEVERITIES
from dryline.core.language import tr, translatable, trn
from dryline.core.records import Alert
from dryline.core.sentences.alerts import named_level
from dryline.core.wording import capital, listing, number
from dryline.monitor.bulletin.layers import Layer, abridged, layers_of
from dryline.monitor.bulletin.model import Bulletin

PASSED = translatable("Raised and over")
STATES = (
    translatable("New"),
    translatable("Escalated"),
    PASSED,
    translatable("Eased"),
    translatable("Continuing"),
    translatable("Ended"),
    translatable("Lapsed"),
    translatable("Withdrawn"),
)


def alert_state(alert: Alert, bulletin: Bulletin) -> str:
    """What the bulletin's month did to the alert. Show it through `tr`."""
    if alert.lapsed:
        return "Lapsed"
    if alert.action == "cancelled":
        return "Withdrawn"
    this_month = alert.month >= bulletin.month
    if alert.start >= bulletin.first_day or (
        this_month and alert.active and alert.action == "raised"
    ):
        return "New" if alert.active else PASSED
    if not alert.active:
        return "Ended"
    changed = this_month and alert.action in ("escalated", "eased")
    return capital(alert.action) if changed else "Continuing"


def name_alerts(alerts: Sequence[Alert], *, with_basis: bool = True) -> str:
    """The worst few by name, and how many more there are."""

    def name(alert: Alert) -> str:
        traits = HAZARDS[alert.hazard]
        hazard = tr(traits.name)
        if with_basis and not traits.monthly:
            is_forecast = alert.basis == "forecast"
            hazard = (
                tr("forecast {hazard}", hazard=hazard)
                if is_forecast
                else tr("observed {hazard}", hazard=hazard)
            )
        level = named_level(alert.hazard, alert.level_name)
        values = {"hazard": hazard, "name": alert.place_name, "level": level}
        if not level:
            return tr("{hazard} at {name}", **values)
        if alert.place_kind == "region":
            return tr("{hazard} in {name} ({level})", **values)
        return tr("{hazard} at {name} ({level})", **values)

    worst_first = sorted(
        alerts, key=lambda alert: (-SEVERITIES.index(alert.severity), -alert.level)
    )
    return listing(list(map(name, worst_first)), most=2)


def forecast_sentences(bulletin: Bulletin) -> list[str]:
    coming = [alert for alert in bulletin.alerts if alert.basis == "forecast" and alert.active]
    named = name_alerts(coming, with_basis=False)
    return [tr("Forecast, not observed: {alerts}.", alerts=named)] if coming else []


def what_was_raised(bulletin: Bulletin) -> str:
    if not bulletin.alerts:
        return tr("No alert was raised or is in force.")
    active = sum(alert.active for alert in bulletin.alerts)
    in_force = trn("{count} alert is in force.", "{count} alerts are in force.", active)
    sentences = [in_force if active else tr("No alert is in force.")]
    named = abridged(bulletin).alerts
    for state in STATES:
        if alerts := [alert for alert in named if alert_state(alert, bulletin) == state]:
            sentences.append(tr("{state}: {alerts}.", state=tr(state), alerts=name_alerts(alerts)))
    for layer in layers_of(bulletin):
        states = Counter(alert_state(alert, bulletin) for alert in alerts_of(bulletin, layer))
        if layer.is_long and states:
            counts = [
                tr("{label}: {value}", label=tr(state).lower(), value=number(states[state], 0))
                for state in STATES
                if states[state]
            ]
            sentences.append(f"{layer.title} ({'; '.join(counts)}).")
    # Otherwise an alert in force would stand unexplained under "No drought".
    shares = bulletin.area and bulletin.area.cumulative
    if (
        shares
        and not shares.D1
        and any(a.active and a.hazard == "drought" for a in bulletin.alerts)
    ):
        sentences.append(tr("A drought alert stays until the improvement is certain."))
    return " ".join(sentences)


def alerts_of(bulletin: Bulletin, layer: Layer) -> list[Alert]:
    ids = {region.id for region in layer.regions}
    return [a for a in bulletin.alerts if a.place_kind == "region" and a.place_id in ids]
