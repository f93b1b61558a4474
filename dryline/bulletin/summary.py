"""The bulletin's first screen: sentences made from its numbers."""

from collections.abc import Sequence

from dryline.bulletin.model import WHOLE_AREA, Bulletin, RegionMonth, Summary
from dryline.bulletin.outlook import leads, main_lead, skill_word
from dryline.bulletin.wording import (
    HAZARDS,
    capital,
    category_name,
    count,
    listing,
    month_name,
    ordinal,
    percent,
)
from dryline.categories import DESCRIPTIONS, LABELS, PROBABILITIES
from dryline.errors import InputError
from dryline.periods import add_months
from dryline.records import Alert

# Percent of the area from which a category is worth naming beside "drought".
NOTABLE_SHARE = 10
# Points of the DSCI (0 to 500): under the first is no change, from the second a large one.
SMALL_CHANGE, LARGE_CHANGE = 5, 75
# Percent without data that the headline may pass over. Coasts always leave a little.
SMALL_GAP = 5
_NOTABLE_RANK = 10


def summarise(bulletin: Bulletin) -> Summary:
    """How bad, where, better or worse, what comes next, and what has been raised."""
    area = bulletin.area
    if area is None:
        return _without_drought(bulletin)
    return Summary(
        headline=_headline(area),
        how_bad=_how_bad(area),
        where=_where(bulletin, area),
        change=_change(bulletin, area),
        next=_next(bulletin, area),
        raised=_raised(bulletin),
    )


def for_region(bulletin: Bulletin, region_id: str) -> Bulletin:
    """The bulletin of one region: it becomes the `area`, with its own places and sentences."""
    if region_id == WHOLE_AREA:
        return bulletin
    regions = [region for region in bulletin.regions if region.id == region_id]
    stations = [station for station in bulletin.stations if region_id in station.regions]
    if not regions and not stations:
        known = listing([region.id for region in bulletin.regions], most=10) or "none"
        raise InputError(
            f"The bulletin of {bulletin.month} has no region {region_id!r}. Its regions: {known}."
        )
    places = {("region", region_id), *(("station", station.id) for station in stations)}
    part = bulletin.model_copy(
        update={
            "area": regions[0] if regions else None,
            "regions": regions,
            "gauges": [gauge for gauge in bulletin.gauges if region_id in gauge.regions],
            "stations": stations,
            "alerts": [a for a in bulletin.alerts if (a.place_kind, a.place_id) in places],
        }
    )
    return part.model_copy(update={"summary": summarise(part)})


def _subject(region: RegionMonth) -> str:
    return "the area" if region.id == WHOLE_AREA else region.name


def _share(region: RegionMonth, code: int) -> float:
    """Percent in that category or worse."""
    return round(getattr(region.cumulative, LABELS[code]), 3) if region.cumulative else 0


def _worst(region: RegionMonth, least: float) -> int | None:
    """The worst category beyond D1 that covers more than `least` percent."""
    return next((code for code in (4, 3, 2) if _share(region, code) > least), None)


def _headline(area: RegionMonth) -> str:
    subject, drought = _subject(area), _share(area, 1)
    if area.cumulative is None:
        return f"No drought data for {subject}"
    gap = area.not_covered >= SMALL_GAP
    if not drought:
        if gap:
            return (
                f"No drought where there is data; {percent(area.not_covered)} of {subject} has none"
            )
        dry = _share(area, 0)
        but = f", but {percent(dry)} is abnormally dry" if dry >= NOTABLE_SHARE else ""
        return f"No drought in {subject}{but}"
    text = f"Drought covers {percent(drought)} of {subject}"
    if worst := _worst(area, NOTABLE_SHARE):
        text += f"; {percent(_share(area, worst))} is in {DESCRIPTIONS[worst]}"
        text += " or worse" if worst < 4 else ""
    return text + (f"; {percent(area.not_covered)} has no data" if gap else "")


def _how_bad(area: RegionMonth) -> str:
    subject = _subject(area)
    if area.cumulative is None or area.categorical is None:
        return f"No part of {subject} has a drought category this month, so its state is unknown."
    dry = round(area.categorical.D0, 3)
    if drought := _share(area, 1):
        text = f"{capital(percent(drought))} of {subject} is in drought (D1–D4)"
        worst = dict.fromkeys(filter(None, [2, _worst(area, NOTABLE_SHARE) or _worst(area, 0)]))
        parts = [
            f"{percent(_share(area, code))} in {category_name(code)}"
            for code in worst
            if _share(area, code)
        ]
        sentences = [f"{text}, with {listing(parts)}." if parts else f"{text}, all of it moderate."]
    else:
        part = "No part with data" if area.not_covered >= 0.5 else f"No part of {subject}"
        dry_part = f"; {percent(dry)} is abnormally dry (D0)" if dry else " or abnormally dry"
        sentences = [f"{part} is in drought{dry_part}."]
    if area.not_covered >= 0.5:
        sentences.append(f"There is no data for {percent(area.not_covered)}.")
    if drought and area.rank and area.rank <= min(_NOTABLE_RANK, area.months_on_record / 10):
        place = "" if area.rank == 1 else f"{ordinal(area.rank)} "
        sentences.append(f"It is the {place}worst of {area.months_on_record:,} months on record.")
    return " ".join(sentences)


def _where(bulletin: Bulletin, area: RegionMonth) -> str:
    regions = [region for region in bulletin.regions if region.id != area.id]
    if len(regions) < 2:
        return _where_without_regions(bulletin, area, regions)
    known = sorted((r for r in regions if r.cumulative), key=lambda r: -(r.dsci or 0))
    dry = [region for region in known if _share(region, 1)]
    if not known:
        return "No region has data."
    if dry:
        named = [f"{region.name} ({percent(_share(region, 1))} in drought)" for region in dry[:3]]
        if len(dry) == 1:
            text = f"Of the {len(known)} regions with data, only {named[0]} is affected."
            text = text if len(known) > 1 else f"It affects {named[0]}."
        else:
            reach = "all" if len(dry) == len(regions) else f"{len(dry)} of"
            text = (
                f"Drought reaches {reach} {len(regions)} regions. Worst hit are {listing(named)}."
            )
    else:
        text = (
            "No region with data"
            if any(r.not_covered >= SMALL_GAP for r in regions)
            else "No region"
        )
        text += " is in drought."
        if driest := _share(known[0], 0):
            text += f" The driest is {known[0].name} ({percent(driest)} abnormally dry)."
    unknown = [region.name for region in regions if region.cumulative is None]
    return text + (f" There is no data for {listing(unknown)}." if unknown else "")


def _where_without_regions(
    bulletin: Bulletin, area: RegionMonth, regions: Sequence[RegionMonth]
) -> str:
    sentences = [
        f"In {region.name}, {percent(_share(region, 1))} is in drought"
        + (f" and {percent(region.not_covered)} has no data." if region.not_covered >= 0.5 else ".")
        if region.cumulative
        else f"There is no data for {region.name}."
        for region in regions
    ]
    rated = [gauge for gauge in bulletin.gauges if gauge.category]
    dry = [gauge for gauge in rated if gauge.category in LABELS[1:]]
    dry.sort(key=lambda gauge: str(gauge.category), reverse=True)
    if dry:
        named = listing([f"{gauge.name} ({gauge.category})" for gauge in dry])
        sentences.append(
            f"Drought shows at {len(dry)} of {count(len(rated), 'gauge')} with data: {named}."
        )
    elif rated:
        sentences.append("No gauge with data shows drought.")
    if sentences:
        return " ".join(sentences)
    if area.cumulative is None:
        return "No place has data."
    if _share(area, 1) > 99:
        return f"Drought reaches all parts of {_subject(area)}."
    if _share(area, 0):
        return f"The map shows which parts of {_subject(area)} are dry."
    return "No place with data is dry."


def _change(bulletin: Bulletin, area: RegionMonth) -> str:
    before = month_name(add_months(bulletin.first_day, -1))
    if area.dsci is None:
        return f"Without data there is no comparison with {before}."
    if area.dsci_change_1 is None:
        if area.months_on_record <= 1:
            return "This is the first month on record, so there is nothing to compare it with."
        return f"There is no comparison with {before}: data for the same area is lacking."
    now, then = round(area.dsci), max(0, round(area.dsci - area.dsci_change_1))
    index = "the drought severity and coverage index (0 to 500)"
    if abs(now - then) < SMALL_CHANGE:
        text = f"Little change since {before}: {index} stands at {now}."
    else:
        way, verb = ("worse", "rose") if now > then else ("better", "fell")
        way = f"much {way}" if abs(now - then) >= LARGE_CHANGE else way
        text = f"{capital(way)} than in {before}: {index} {verb} from {then} to {now}."
    # The mean can hide a region that goes the other way.
    regions = [region for region in bulletin.regions if region.id != area.id]
    for way, sign in ("worsened", 1), ("improved", -1):
        against = [r.name for r in regions if sign * (r.dsci_change_1 or 0) >= 5 * SMALL_CHANGE]
        if against and sign * (now - then) < SMALL_CHANGE:
            text += f" It {way} in {listing(against)}."
    return text


def _next(bulletin: Bulletin, area: RegionMonth) -> str:
    return " ".join([_outlook(bulletin, area), *_forecasts(bulletin)])


def _outlook(bulletin: Bulletin, area: RegionMonth) -> str:
    found = leads(bulletin, area)
    if not found:
        return "There is no drought outlook for this month."
    lead = main_lead(bulletin, area)
    if lead is None:
        if all(lead.get("drought_skill") is None for lead in found):
            return "The drought outlook could not be tested on past years, so do not rely on it."
        return (
            "The drought outlook has no skill here: in past years it did no better than "
            "the long-term average, so do not rely on it."
        )
    part = "the part with data" if area.not_covered >= SMALL_GAP else _subject(area)
    return (
        f"The chance of drought in {month_name(lead.month)} is "
        f"{percent(100 * (lead.get('p_d1') or 0))} on average over {part}, against "
        f"{percent(100 * PROBABILITIES[1])} in a usual year. "
        f"In past years this outlook had {skill_word(lead.get('drought_skill'))} skill."
    )


def _forecasts(bulletin: Bulletin) -> list[str]:
    coming = [alert for alert in bulletin.alerts if alert.basis == "forecast" and alert.active]
    return [f"Forecast, not observed: {_name_alerts(coming)}."] if coming else []


def _name_alerts(alerts: Sequence[Alert]) -> str:
    order = ("extreme", "severe", "moderate", "minor")
    names = [
        f"{'forecast ' if alert.basis == 'forecast' else ''}{HAZARDS[alert.hazard]} "
        f"{'in' if alert.place_kind == 'region' else 'at'} {alert.place_name} ({alert.level_name})"
        for alert in sorted(alerts, key=lambda alert: (order.index(alert.severity), -alert.level))
    ]
    return listing(names, most=2)


def _raised(bulletin: Bulletin) -> str:
    groups: dict[str, list[Alert]] = {
        title: [] for title in ("New", "Escalated", "Eased", "Continuing", "Ended", "Withdrawn")
    }
    for alert in bulletin.alerts:
        groups[alert_state(alert, bulletin)].append(alert)
    active = sum(alert.active for alert in bulletin.alerts)
    if not bulletin.alerts:
        return "No alert was raised or is in force."
    opening = (
        f"{count(active, 'alert')} {'is' if active == 1 else 'are'}" if active else "No alert is"
    )
    sentences = [f"{opening} in force."]
    for title, alerts in groups.items():
        if alerts:
            over = title == "New" and not any(alert.active for alert in alerts)
            sentences.append(f"{'Raised and now over' if over else title}: {_name_alerts(alerts)}.")
    return " ".join(sentences)


def alert_state(alert: Alert, bulletin: Bulletin) -> str:
    """What the bulletin's month did to the alert."""
    if alert.action == "cancelled":
        return "Withdrawn"
    this_month = alert.month >= bulletin.month
    if alert.start >= bulletin.first_day or (this_month and alert.action == "raised"):
        return "New"
    if not alert.active:
        return "Ended"
    changed = this_month and alert.action in ("escalated", "eased")
    return capital(alert.action) if changed else "Continuing"


def _without_drought(bulletin: Bulletin) -> Summary:
    stations = bulletin.stations
    sites = list(dict.fromkeys(station.name for station in stations))
    silent = list(dict.fromkeys(station.name for station in stations if station.unavailable))
    alerts = [alert for alert in bulletin.alerts if alert.action != "cancelled"]
    if alerts:
        headline = capital(_name_alerts(alerts))
    elif all(station.unavailable for station in stations):
        headline = "No data from the monitored sites"
    else:
        headline = (
            "No alert at the sites with data" if silent else "No alert at the monitored sites"
        )
    eventful = sorted(stations, key=lambda station: not station.events)
    told = [f"{s.name}: {s.headline.rstrip('.')}." for s in eventful if not s.unavailable][:3]
    where = f"This bulletin covers {listing(sites)}." if sites else "No site is monitored."
    return Summary(
        headline=headline,
        how_bad=" ".join(told) or "No site has data for this month, so its state is unknown.",
        where=where + (f" Data is lacking for {listing(silent)}." if silent else ""),
        change="Drought is not monitored here, so there is no comparison with last month.",
        next=" ".join(_forecasts(bulletin)) or "No forecast alert is in force.",
        raised=_raised(bulletin),
    )
