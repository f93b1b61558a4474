"""The bulletin's first screen: sentences made from its numbers."""

from collections.abc import Sequence

from dryline.core.categories import DESCRIPTIONS, LABELS, PROBABILITIES
from dryline.core.periods import add_months
from dryline.core.wording import (
    capital,
    category_name,
    chance,
    count,
    listing,
    month_name,
    ordinal,
    percent,
)
from dryline.errors import InputError
from dryline.monitor.bulletin.alerts import forecast_sentences, name_alerts, what_was_raised
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin, RegionMonth, Summary
from dryline.monitor.bulletin.outlook import leads, main_lead, skill_word

# Percent of the area from which a category is worth naming beside "drought".
NOTABLE_SHARE = 10
# Points of the DSCI (0 to 500): under the first is no change, from the second a large one.
SMALL_CHANGE, LARGE_CHANGE = 5, 75
# Percent without data that the headline may pass over. Coasts always leave a little.
SMALL_GAP = 5
_SLIVER = 0.5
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
        raised=what_was_raised(bulletin),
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
    summary = summarise(part)
    if standing := _standing(bulletin, regions):
        where = " ".join([standing, *_at_gauges(part)])
        summary = summary.model_copy(update={"where": where})
    return part.model_copy(update={"summary": summary})


def _standing(whole: Bulletin, chosen: Sequence[RegionMonth]) -> str | None:
    """How a region in drought compares with the others."""
    others = [r.dsci for r in whole.regions if r.dsci is not None and r not in chosen]
    if not (chosen and others and _share(chosen[0], 1)):
        return None
    worse = sum(dsci > (chosen[0].dsci or 0) for dsci in others)
    verdict = f"{worse} {'is' if worse == 1 else 'are'}" if worse else "none is"
    return f"Of the {len(others) + 1} regions with data, {verdict} worse off than {chosen[0].name}."


def _subject(region: RegionMonth) -> str:
    if region.counts_gauges:
        return "the gauge network"
    return "the area" if region.id == WHOLE_AREA else region.name


def _share(region: RegionMonth, code: int) -> float:
    """Percent in that category or worse."""
    return round(getattr(region.cumulative, LABELS[code]), 3) if region.cumulative else 0


def _worst(region: RegionMonth, least: float) -> int | None:
    """The worst category beyond D1 that covers more than `least` percent."""
    return next((code for code in (4, 3, 2) if _share(region, code) > least), None)


def _all_of_it(region: RegionMonth, code: int) -> str | None:
    """Words for a drought of which no part is milder than this category."""
    if _share(region, code) < _share(region, 1):
        return None
    worse = code < 4 and _share(region, code + 1)
    return f"all of it {DESCRIPTIONS[code].split()[0]}{' or worse' if worse else ''}"


def _headline(area: RegionMonth) -> str:
    subject, drought = _subject(area), _share(area, 1)
    if area.cumulative is None:
        return f"No drought data for {subject}"
    gap = area.not_covered >= SMALL_GAP
    if not drought:
        if gap:
            unknown = f"{percent(area.not_covered)} of {subject}"
            return f"No drought where there is data; {unknown} has no data"
        dry = _share(area, 0)
        but = f", but {percent(dry)} is abnormally dry" if dry >= NOTABLE_SHARE else ""
        return f"No drought in {subject}{but}"
    text = f"Drought covers {percent(drought)} of {subject}"
    if worst := _worst(area, NOTABLE_SHARE):
        whole = _all_of_it(area, worst)
        text += f", {whole}" if whole else f", with {_share_in_words(area, worst)}"
    return text + (f"; {percent(area.not_covered)} has no data" if gap else "")


def _how_bad(area: RegionMonth) -> str:
    subject = _subject(area)
    if area.cumulative is None:
        return f"No part of {subject} has a drought category this month, so its state is unknown."
    if drought := _share(area, 1):
        worst = _worst(area, NOTABLE_SHARE) or _worst(area, 0)
        # D2 is named too, unless it would only repeat a share.
        between = worst and drought > _share(area, 2) > _share(area, worst)
        codes = [2, worst] if between else [worst]
        parts = [
            f"{percent(_share(area, code))} in {category_name(code)}" for code in codes if code
        ]
        detail = _all_of_it(area, worst or 1) or f"with {listing(parts)}"
        sentences = [f"{capital(percent(drought))} of {subject} is in drought (D1–D4), {detail}."]
    else:
        part = "No part with data" if area.not_covered >= _SLIVER else f"No part of {subject}"
        dry = _share(area, 0)
        dry_part = f"; {percent(dry)} is abnormally dry (D0)" if dry else " or abnormally dry"
        sentences = [f"{part} is in drought{dry_part}."]
    if area.not_covered >= _SLIVER:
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
    if not known:
        return "No region has data."
    dry = [region for region in known if _share(region, 1)]
    named = listing([f"{r.name} ({_share_in_words(r, _worst(r, NOTABLE_SHARE))})" for r in dry[:3]])
    if len(dry) == 1:
        text = f"Drought reaches 1 of {len(regions)} regions: {named}."
    elif dry:
        everywhere = "both" if len(regions) == 2 else f"all {len(regions)}"
        reach = everywhere if len(dry) == len(regions) else f"{len(dry)} of {len(regions)}"
        text = f"Drought reaches {reach} regions. Worst hit are {named}."
    else:
        gaps = any(region.not_covered >= SMALL_GAP for region in regions)
        text = "No region shows drought where it has data." if gaps else "No region is in drought."
        if driest := _share(known[0], 0):
            text += f" The driest is {known[0].name} ({percent(driest)} abnormally dry)."
    unknown = [region.name for region in regions if region.cumulative is None]
    return text + (f" There is no data for {listing(unknown)}." if unknown else "")


def _share_in_words(region: RegionMonth, code: int | None) -> str:
    if code is None:
        return f"{percent(_share(region, 1))} in drought"
    return (
        f"{percent(_share(region, code))} in {DESCRIPTIONS[code]}{' or worse' if code < 4 else ''}"
    )


def _where_without_regions(
    bulletin: Bulletin, area: RegionMonth, regions: Sequence[RegionMonth]
) -> str:
    sentences = [
        f"In {region.name}, {percent(_share(region, 1))} is in drought"
        + (
            f" and {percent(region.not_covered)} has no data."
            if region.not_covered >= _SLIVER
            else "."
        )
        if region.cumulative
        else f"There is no data for {region.name}."
        for region in regions
    ]
    sentences += _at_gauges(bulletin)
    if sentences:
        return " ".join(sentences)
    if area.cumulative is None:
        return "No place has data."
    if _share(area, 1) == 100:
        return f"Drought reaches all parts of {_subject(area)}."
    if _share(area, 0):
        return f"The map shows which parts of {_subject(area)} are dry."
    return "No place with data is dry."


def _at_gauges(bulletin: Bulletin) -> list[str]:
    rated = [gauge for gauge in bulletin.gauges if gauge.category]
    dry = [gauge for gauge in rated if gauge.category in LABELS[1:]]
    if not dry:
        return ["No gauge with data shows drought."] if rated else []
    dry.sort(key=lambda gauge: str(gauge.category), reverse=True)
    named = listing([f"{gauge.name} ({gauge.category})" for gauge in dry])
    return [f"Drought shows at {len(dry)} of {count(len(rated), 'gauge')} with data: {named}."]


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
    return " ".join([_outlook(bulletin, area), *forecast_sentences(bulletin)])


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
        f"{chance(lead.get('p_d1') or 0)} on average over {part}, against "
        f"{percent(100 * PROBABILITIES[1])} in a usual year. "
        f"In past years this outlook had {skill_word(lead.get('drought_skill'))} skill."
    )


def _without_drought(bulletin: Bulletin) -> Summary:
    stations = bulletin.stations
    sites = list(dict.fromkeys(station.name for station in stations))
    silent = list(dict.fromkeys(station.name for station in stations if station.unavailable))
    alerts = [alert for alert in bulletin.alerts if alert.action != "cancelled"]
    if alerts:
        headline = capital(name_alerts(alerts))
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
        next=" ".join(forecast_sentences(bulletin)) or "No forecast alert is in force.",
        raised=what_was_raised(bulletin),
    )
