"""The bulletin's first screen: sentences made from its numbers."""

from collections.abc import Sequence

from dryline.core.categories import LABELS, PROBABILITIES
from dryline.core.language import language, tr, translatable, trn
from dryline.core.periods import add_months
from dryline.core.wording import (
    capital,
    category_name,
    chance,
    listing,
    month_name,
    number,
    or_worse,
    ordinal,
    percent,
)
from dryline.errors import InputError
from dryline.monitor.bulletin.alerts import forecast_sentences, name_alerts, what_was_raised
from dryline.monitor.bulletin.differences import NOTABLE_RANK
from dryline.monitor.bulletin.layers import Layer, layer_title, layers_of
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin, Counted, RegionMonth, Summary
from dryline.monitor.bulletin.outlook import leads, main_lead, skill_word
from dryline.monitor.bulletin.people import crop_sentences, people_sentences
from dryline.monitor.bulletin.water.summary import with_water
from dryline.monitor.bulletin.weather_words import weather_sentences

# Percent of the area from which a category is worth naming beside "drought".
NOTABLE_SHARE = 10
# Points of the DSCI (0 to 500): under the first is no change, from the second a large one.
SMALL_CHANGE, LARGE_CHANGE = 5, 75
# Percent without data that the headline may pass over. Coasts always leave a little.
SMALL_GAP = 5
_SLIVER = 0.5
_PREPOSITIONS = ("of", "in", "for", "over")


def summarise(bulletin: Bulletin) -> Summary:
    """How bad, where, better or worse, what comes next, and what has been raised."""
    area = bulletin.area
    summary = _of_drought(bulletin, area) if area else _without_drought(bulletin)
    return with_water(summary, bulletin)


def _of_drought(bulletin: Bulletin, area: RegionMonth) -> Summary:
    return Summary(
        headline=_headline(area),
        how_bad=_how_bad(area),
        where=_where(bulletin, area),
        change=_change(bulletin, area),
        next=_next(bulletin, area),
        weather=weather_sentences(bulletin),
        raised=what_was_raised(bulletin),
        people=people_sentences(bulletin),
        crops=crop_sentences(bulletin),
    )


def for_region(bulletin: Bulletin, region_id: str) -> Bulletin:
    """The bulletin of one region: it becomes the `area`, with its own places and sentences."""
    if region_id == WHOLE_AREA:
        return bulletin
    regions = [region for region in bulletin.regions if region.id == region_id]
    stations = [station for station in bulletin.stations if region_id in station.regions]
    supply = [entry for entry in bulletin.supply if region_id in entry.regions]
    plans = [entry for entry in bulletin.plans if {region_id, WHOLE_AREA} & {*entry.regions}]
    if not (regions or stations or supply or any(region_id in entry.regions for entry in plans)):
        known = listing([region.id for region in bulletin.regions], most=10) or "none"
        raise InputError(
            f"The bulletin of {bulletin.month} has no region {region_id!r}. Its regions: {known}."
        )
    parts = [region for region in bulletin.regions if region_id in region.parents]
    ids = {region_id, *(region.id for region in parts)}
    places = {("region", name) for name in ids} | {("station", station.id) for station in stations}
    places |= {("site", entry.id) for entry in supply}
    places |= {
        (entry.place_kind, entry.place_id) for entry in plans if WHOLE_AREA not in entry.regions
    }
    gauges = [gauge for gauge in bulletin.gauges if region_id in gauge.regions]
    if changes := bulletin.changes:
        own = places | {("site", gauge.id) for gauge in gauges}
        found = [one for one in changes.differences if (one.place_kind, one.place_id) in own]
        changes = changes.model_copy(update={"differences": found})
    part = bulletin.model_copy(
        update={
            "area": regions[0] if regions else None,
            "regions": regions + parts,
            "counted": [_within(about, bulletin, ids) for about in bulletin.counted],
            "gauges": gauges,
            "changes": changes,
            "stations": stations,
            "supply": supply,
            "plans": plans,
            "alerts": [a for a in bulletin.alerts if (a.place_kind, a.place_id) in places],
            "comments": [c for c in bulletin.comments if c.region in {WHOLE_AREA, *ids}],
        }
    )
    summary = summarise(part)
    if standing := _standing(bulletin, regions):
        where = " ".join([standing, *([summary.where] if parts else _at_gauges(part))])
        summary = summary.model_copy(update={"where": where})
    return part.model_copy(update={"summary": summary})


def _within(about: Counted, whole: Bulletin, ids: set[str]) -> Counted:
    """A row with no outline lies in no known region, unless this one holds all that are counted."""
    counted = {r.id for r in whole.regions if about.id in r.exposure}
    return about if counted <= ids else about.model_copy(update={"without_outline": []})


def _standing(whole: Bulletin, chosen: Sequence[RegionMonth]) -> str | None:
    """How a region in drought compares with the others of its layer."""
    alike = [r for r in whole.regions for own in chosen if r.layer == own.layer and r.id != own.id]
    others = [region.dsci for region in alike if region.dsci is not None]
    if not (chosen and others and _share(chosen[0], 1)):
        return None
    worse = sum(dsci > (chosen[0].dsci or 0) for dsci in others)
    values = {"regions": number(len(others) + 1, 0), "name": chosen[0].name}
    if chosen[0].layer:
        values["layer"] = layer_title(whole, chosen[0].layer)
        if not worse:
            return tr("{layer}: of {regions} with data, none is worse off than {name}.", **values)
        return trn(
            "{layer}: of {regions} with data, {count} is worse off than {name}.",
            "{layer}: of {regions} with data, {count} are worse off than {name}.",
            worse,
            **values,
        )
    if not worse:
        return tr("Of the {regions} regions with data, none is worse off than {name}.", **values)
    return trn(
        "Of the {regions} regions with data, {count} is worse off than {name}.",
        "Of the {regions} regions with data, {count} are worse off than {name}.",
        worse,
        **values,
    )


def _place(region: RegionMonth) -> dict[str, str]:
    """The region after each preposition, which many languages fuse with the article."""
    phrases: Sequence[str]
    if region.counts_gauges:
        phrases = (
            tr("of the gauge network"),
            tr("in the gauge network"),
            tr("for the gauge network"),
            tr("over the gauge network"),
        )
    elif region.id == WHOLE_AREA:
        phrases = tr("of the area"), tr("in the area"), tr("for the area"), tr("over the area")
    else:
        name = {"name": region.name}
        phrases = (
            tr("of {name}", **name),
            tr("in {name}", **name),
            tr("for {name}", **name),
            tr("over {name}", **name),
        )
        # An agency's catalogue may give a name its article: "of Bahia" is "da Bahia".
        own = [language().catalogue.form(f"{word} {region.name}") for word in _PREPOSITIONS]
        phrases = [special or usual for special, usual in zip(own, phrases, strict=True)]
    return dict(zip(("of_place", "in_place", "for_place", "over_place"), phrases, strict=True))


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
    words = (tr("moderate"), tr("severe"), tr("extreme"), tr("exceptional"))
    if code < 4 and _share(region, code + 1):
        return tr("all of it {degree} or worse", degree=words[code - 1])
    return tr("all of it {degree}", degree=words[code - 1])


def _headline(area: RegionMonth) -> str:
    place, drought = _place(area), _share(area, 1)
    if area.cumulative is None:
        return tr("No drought data {for_place}", **place)
    gap, unknown = area.not_covered >= SMALL_GAP, percent(area.not_covered)
    if not drought:
        if gap:
            return tr(
                "No drought where there is data; {share} {of_place} has no data",
                share=unknown,
                **place,
            )
        if (dry := _share(area, 0)) >= NOTABLE_SHARE:
            return tr(
                "No drought {in_place}, but {share} is abnormally dry", share=percent(dry), **place
            )
        return tr("No drought {in_place}", **place)
    values = place | {"share": percent(drought)}
    if worst := _worst(area, NOTABLE_SHARE):
        detail = _all_of_it(area, worst) or tr("with {shares}", shares=_share_in_words(area, worst))
        text = tr("Drought covers {share} {of_place}, {detail}", detail=detail, **values)
    else:
        text = tr("Drought covers {share} {of_place}", **values)
    return tr("{headline}; {share} has no data", headline=text, share=unknown) if gap else text


def _how_bad(area: RegionMonth) -> str:
    place = _place(area)
    if area.cumulative is None:
        return tr(
            "No part {of_place} has a drought category this month, so its state is unknown.",
            **place,
        )
    drought = _share(area, 1)
    sentences = [capital(_how_much_drought(area)) if drought else _no_drought(area)]
    if area.not_covered >= _SLIVER:
        sentences.append(tr("There is no data for {share}.", share=percent(area.not_covered)))
    if drought and area.rank and area.rank <= min(NOTABLE_RANK, area.months_on_record / 10):
        record = {"months": number(area.months_on_record, 0), "rank": ordinal(area.rank)}
        sentences.append(
            tr("It is the worst of {months} months on record.", **record)
            if area.rank == 1
            else tr("It is the {rank} worst of {months} months on record.", **record)
        )
        if area.months_left_out:
            sentences.append(tr("Months with data for another share of the area are not counted."))
    return " ".join(sentences)


def _how_much_drought(area: RegionMonth) -> str:
    drought, worst = _share(area, 1), _worst(area, NOTABLE_SHARE) or _worst(area, 0)
    # D2 is named too, unless it would only repeat a share.
    between = worst and drought > _share(area, 2) > _share(area, worst)
    parts = [
        tr("{share} in {category}", share=percent(_share(area, code)), category=category_name(code))
        for code in ([2, worst] if between else [worst])
        if code
    ]
    detail = _all_of_it(area, worst or 1) or tr("with {shares}", shares=listing(parts))
    values = _place(area) | {"share": percent(drought), "detail": detail}
    return tr("{share} {of_place} is in drought (D1–D4), {detail}.", **values)


def _no_drought(area: RegionMonth) -> str:
    dry = _share(area, 0)
    values = _place(area) | {"share": percent(dry)}
    if area.not_covered >= _SLIVER:
        if dry:
            return tr("No part with data is in drought; {share} is abnormally dry (D0).", **values)
        return tr("No part with data is in drought or abnormally dry.")
    if dry:
        return tr("No part {of_place} is in drought; {share} is abnormally dry (D0).", **values)
    return tr("No part {of_place} is in drought or abnormally dry.", **values)


def _where(bulletin: Bulletin, area: RegionMonth) -> str:
    layers = layers_of(bulletin)
    if several := [layer for layer in layers if len(layer.regions) > 1]:
        return " ".join(dict.fromkeys(map(_in_layer, several)))
    return _where_without_regions(bulletin, area, [layer.regions[0] for layer in layers])


def _in_layer(layer: Layer) -> str:
    regions = layer.regions
    known = [region for region in regions if region.cumulative]
    if not known:
        return tr("No region has data.")
    if dry := [region for region in known if _share(region, 1)]:
        sentences = [_reach(dry, layer)]
    else:
        gaps = any(region.not_covered >= SMALL_GAP for region in regions)
        sentences = [
            tr("No region shows drought where it has data.")
            if gaps
            else tr("No region is in drought.")
        ]
        if driest := _share(known[0], 0):
            values = {"name": known[0].name, "share": percent(driest)}
            sentences.append(tr("The driest is {name} ({share} abnormally dry).", **values))
    if unknown := [region.name for region in regions if region.cumulative is None]:
        sentences.append(tr("There is no data for {places}.", places=listing(unknown)))
    return " ".join(sentences)


def _reach(dry: Sequence[RegionMonth], layer: Layer) -> str:
    regions = len(layer.regions)
    named = listing([f"{r.name} ({_share_in_words(r, _worst(r, NOTABLE_SHARE))})" for r in dry[:3]])
    values = {"dry": number(len(dry), 0), "regions": number(regions, 0), "places": named}
    if layer.id:
        values["layer"] = layer.title
        if len(dry) == 1:
            return tr("{layer}: drought reaches 1 of {regions}, {places}.", **values)
        return tr("{layer}: drought reaches {dry} of {regions}. Worst hit are {places}.", **values)
    if len(dry) == 1:
        return tr("Drought reaches 1 of {regions} regions: {places}.", **values)
    if len(dry) < regions:
        return tr("Drought reaches {dry} of {regions} regions. Worst hit are {places}.", **values)
    if regions == 2:
        return tr("Drought reaches both regions. Worst hit are {places}.", **values)
    return tr("Drought reaches all {regions} regions. Worst hit are {places}.", **values)


def _share_in_words(region: RegionMonth, code: int | None) -> str:
    if code is None:
        return tr("{share} in drought", share=percent(_share(region, 1)))
    return tr("{share} in {category}", share=percent(_share(region, code)), category=or_worse(code))


def _in_region(region: RegionMonth) -> str:
    if region.cumulative is None:
        return tr("There is no data for {places}.", places=region.name)
    values = {
        "name": region.name,
        "share": percent(_share(region, 1)),
        "gap": percent(region.not_covered),
    }
    if region.not_covered >= _SLIVER:
        return tr("In {name}, {share} is in drought and {gap} has no data.", **values)
    return tr("In {name}, {share} is in drought.", **values)


def _where_without_regions(
    bulletin: Bulletin, area: RegionMonth, regions: Sequence[RegionMonth]
) -> str:
    if sentences := [*map(_in_region, regions), *_at_gauges(bulletin)]:
        return " ".join(sentences)
    if area.cumulative is None:
        return tr("No place has data.")
    if _share(area, 1) == 100:
        return tr("Drought reaches all parts {of_place}.", **_place(area))
    if _share(area, 0):
        return tr("The map shows which parts {of_place} are dry.", **_place(area))
    return tr("No place with data is dry.")


def _at_gauges(bulletin: Bulletin) -> list[str]:
    rated = [gauge for gauge in bulletin.gauges if gauge.category]
    dry = [gauge for gauge in rated if gauge.category in LABELS[1:]]
    if not dry:
        return [tr("No gauge with data shows drought.")] if rated else []
    dry.sort(key=lambda gauge: str(gauge.category), reverse=True)
    return [
        trn(
            "Drought shows at {dry} of {count} gauge with data: {places}.",
            "Drought shows at {dry} of {count} gauges with data: {places}.",
            len(rated),
            dry=number(len(dry), 0),
            places=listing([f"{gauge.name} ({gauge.category})" for gauge in dry]),
        )
    ]


def _change(bulletin: Bulletin, area: RegionMonth) -> str:
    before = month_name(add_months(bulletin.first_day, -1))
    if area.dsci is None:
        return tr("Without data there is no comparison with {month}.", month=before)
    if area.dsci_change_1 is None:
        if area.months_on_record + area.months_left_out <= 1:
            return tr("This is the first month on record, so there is nothing to compare it with.")
        return tr(
            "There is no comparison with {month}: data for the same area is lacking.", month=before
        )
    now, then = round(area.dsci), max(0, round(area.dsci - area.dsci_change_1))
    index = tr("the drought severity and coverage index (0 to 500)")
    values = {"month": before, "index": index, "now": now, "then": then}
    if abs(now - then) < SMALL_CHANGE:
        text = tr("Little change since {month}: {index} stands at {now}.", **values)
    elif now - then >= LARGE_CHANGE:
        text = tr("Much worse than in {month}: {index} rose from {then} to {now}.", **values)
    elif now > then:
        text = tr("Worse than in {month}: {index} rose from {then} to {now}.", **values)
    elif then - now >= LARGE_CHANGE:
        text = tr("Much better than in {month}: {index} fell from {then} to {now}.", **values)
    else:
        text = tr("Better than in {month}: {index} fell from {then} to {now}.", **values)
    # The mean can hide a region that goes the other way.
    regions = [region for region in bulletin.regions if region.id != area.id]
    ways = {
        1: translatable("It worsened in {places}."),
        -1: translatable("It improved in {places}."),
    }
    for sign, sentence in ways.items():
        against = [r.name for r in regions if sign * (r.dsci_change_1 or 0) >= 5 * SMALL_CHANGE]
        if against and sign * (now - then) < SMALL_CHANGE:
            text += f" {tr(sentence, places=listing(against))}"
    return text


def _next(bulletin: Bulletin, area: RegionMonth) -> str:
    outlook = [_outlook(bulletin, area)]
    if bulletin.categories_from != "jdi" and main_lead(bulletin, area):
        outlook.append(tr("It is for drought by rain alone (the JDI), which can end sooner."))
    return " ".join([*outlook, *forecast_sentences(bulletin)])


def _outlook(bulletin: Bulletin, area: RegionMonth) -> str:
    found = leads(bulletin, area)
    if not found:
        return tr("There is no drought outlook for this month.")
    lead = main_lead(bulletin, area)
    if lead is None:
        if all(lead.get("drought_skill") is None for lead in found):
            return tr(
                "The drought outlook could not be tested on past years, so do not rely on it."
            )
        return tr(
            "The drought outlook has no skill here: in past years it did no better than "
            "the long-term average, so do not rely on it."
        )
    gap = area.not_covered >= SMALL_GAP
    return tr(
        "The chance of drought in {month} is {chance} on average {over_place}, against {usual} in "
        "a usual year. In past years this outlook had {grade} skill.",
        month=month_name(lead.month),
        chance=chance(lead.get("p_d1") or 0),
        over_place=tr("over the part with data") if gap else _place(area)["over_place"],
        usual=percent(100 * PROBABILITIES[1]),
        grade=skill_word(lead.get("drought_skill")),
    )


def _without_drought(bulletin: Bulletin) -> Summary:
    stations = bulletin.stations
    sites = list(dict.fromkeys(station.name for station in stations))
    silent = list(dict.fromkeys(station.name for station in stations if station.unavailable))
    alerts = [alert for alert in bulletin.alerts if alert.action != "cancelled" or alert.lapsed]
    if alerts:
        headline = capital(name_alerts(alerts))
    elif all(station.unavailable for station in stations):
        headline = tr("No data from the monitored sites")
    elif silent:
        headline = tr("No alert at the sites with data")
    else:
        headline = tr("No alert at the monitored sites")
    eventful = sorted(stations, key=lambda station: not station.events)
    told = [f"{s.name}: {s.headline.rstrip('.')}." for s in eventful if not s.unavailable][:3]
    where = [
        tr("This bulletin covers {places}.", places=listing(sites))
        if sites
        else tr("No site is monitored.")
    ]
    where += [tr("Data is lacking for {places}.", places=listing(silent))] if silent else []
    return Summary(
        headline=headline,
        how_bad=" ".join(told) or tr("No site has data for this month, so its state is unknown."),
        where=" ".join(where),
        change=tr("Drought is not monitored here, so there is no comparison with last month."),
        next=" ".join(forecast_sentences(bulletin)) or tr("No forecast alert is in force."),
        raised=what_was_raised(bulletin),
    )
