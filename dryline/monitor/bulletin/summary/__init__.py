"""The bulletin's first screen: sentences made from its numbers."""

from dryline.core.categories import LABELS, PROBABILITIES
from dryline.core.language import tr, translatable
from dryline.core.periods import add_months
from dryline.core.wording import capital, category_word, chance, listing, month_name, percent
from dryline.errors import InputError
from dryline.monitor.bulletin.alerts import forecast_sentences, name_alerts, what_was_raised
from dryline.monitor.bulletin.model import (
    WHOLE_AREA,
    Bulletin,
    Counted,
    GaugeMonth,
    RegionMonth,
    Summary,
)
from dryline.monitor.bulletin.outlook import leads, main_lead, skill_word
from dryline.monitor.bulletin.parts import Cut, offered, openings, rating
from dryline.monitor.bulletin.people import crop_sentences, people_sentences
from dryline.monitor.bulletin.summary.places import at_gauges, standing_of, where_it_is
from dryline.monitor.bulletin.summary.severity import (
    SMALL_GAP,
    headline_of,
    how_bad_it_is,
    place_phrases,
)
from dryline.monitor.bulletin.summary.weather import weather_sentences
from dryline.monitor.products.catalogue import PRODUCTS

# Points of the DSCI (0 to 500): under the first is no change, from the second a large one.
SMALL_CHANGE, LARGE_CHANGE = 5, 75


def summarise(bulletin: Bulletin) -> Summary:
    """How bad, where, better or worse, what comes next, and what has been raised."""
    area = bulletin.area
    summary = _of_drought(bulletin, area) if area else _without_drought(bulletin)
    if area and area.counts_gauges and len(bulletin.gauges) == 1:
        summary = _of_one_gauge(summary, bulletin.gauges[0])
    return _with_products(summary, bulletin)


def _with_products(summary: Summary, bulletin: Bulletin) -> Summary:
    """Without drought or daily sites, what the products say is all that there is to say."""
    said = openings(bulletin)
    update = {name: one.sentence for name, one in said.items() if PRODUCTS[name].entries}
    amiss = [one.headline for one in said.values() if one.headline]
    ahead = [one.ahead for one in said.values() if one.ahead]
    subjects = [one.subject for one in said.values() if one.subject]
    update["next"] = " ".join([summary.next, *ahead])
    if bulletin.area:
        if amiss:
            update["headline"] = tr("{one}; {other}", one=summary.headline, other=amiss[-1])
    elif subjects:
        state = " ".join(one.sentence for one in said.values() if one.subject)
        places = list(dict.fromkeys(name for subject in subjects for name in subject.places))
        covered = tr("This bulletin covers {places}.", places=listing(places))
        update["change"] = " ".join(subject.change for subject in subjects)
        if bulletin.stations:
            update["how_bad"] = f"{state} {summary.how_bad}"
            update["where"] = f"{summary.where} {covered}"
        else:
            update["headline"] = capital(amiss[-1]) if amiss else subjects[0].calm
            update["how_bad"], update["where"] = state, covered
            update["next"] = " ".join(ahead) or subjects[0].no_outlook
    if foremost := [one.foremost for one in said.values() if one.foremost]:
        if amiss or bulletin.area or bulletin.stations:
            foremost.append(update.get("headline", summary.headline))
        update["headline"] = ". ".join(foremost)
    return summary.model_copy(update=update)


def _of_drought(bulletin: Bulletin, area: RegionMonth) -> Summary:
    return Summary(
        headline=headline_of(area),
        how_bad=how_bad_it_is(area),
        where=where_it_is(bulletin, area),
        change=_change(bulletin, area),
        next=_next(bulletin, area),
        weather=weather_sentences(bulletin),
        raised=what_was_raised(bulletin),
        people=people_sentences(bulletin),
        crops=crop_sentences(bulletin),
    )


def _of_one_gauge(summary: Summary, gauge: GaugeMonth) -> Summary:
    """Shares of a network mean nothing where it is one gauge."""
    if gauge.category is None:
        return summary
    headline, how_bad = tr("No drought at the rain gauge"), tr("The gauge shows no drought.")
    if gauge.category in LABELS:
        category = f"{category_word(LABELS.index(gauge.category))} ({gauge.category})"
        headline = tr("At the rain gauge: {category}", category=category)
        how_bad = tr("The gauge's category is {category}.", category=category)
    where = tr("The only gauge is {name}.", name=gauge.name)
    return summary.model_copy(update={"headline": headline, "how_bad": how_bad, "where": where})


def for_region(bulletin: Bulletin, region_id: str) -> Bulletin:
    """The bulletin of one region: it becomes the `area`, with its own places and sentences."""
    if region_id == WHOLE_AREA:
        return bulletin
    regions = [region for region in bulletin.regions if region.id == region_id]
    stations = [station for station in bulletin.stations if region_id in station.regions]
    listed = [name for name, product in PRODUCTS.items() if product.entries]
    cuts = {product: _cut(bulletin, product, region_id) for product in listed}
    of_products = {place for cut in cuts.values() for place in cut.places}
    if not (regions or stations or of_products):
        known = listing([region.id for region in bulletin.regions], most=10) or "none"
        raise InputError(
            f"The bulletin of {bulletin.month} has no region {region_id!r}. Its regions: {known}."
        )
    parts = [region for region in bulletin.regions if region_id in region.parents]
    ids = {region_id, *(region.id for region in parts)}
    places = {("region", name) for name in ids} | {("station", station.id) for station in stations}
    places |= of_products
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
            **{product: cut.entries for product, cut in cuts.items()},
            "alerts": [a for a in bulletin.alerts if (a.place_kind, a.place_id) in places],
            "comments": [c for c in bulletin.comments if c.region in {WHOLE_AREA, *ids}],
        }
    )
    summary = summarise(part)
    if standing := standing_of(bulletin, regions):
        where = " ".join([standing, *([summary.where] if parts else at_gauges(part))])
        summary = summary.model_copy(update={"where": where})
    return part.model_copy(update={"summary": summary})


def _cut(bulletin: Bulletin, product: str, region_id: str) -> Cut:
    if own_cut := offered("cut").get(product):
        found: Cut = own_cut(bulletin, region_id)
        return found
    entries = [one for one in bulletin.entries(product) if region_id in getattr(one, "regions", ())]
    return Cut(entries, {("site", entry.id) for entry in entries})


def _within(about: Counted, whole: Bulletin, ids: set[str]) -> Counted:
    """A row with no outline lies in no known region, unless this one holds all that are counted."""
    counted = {r.id for r in whole.regions if about.id in r.exposure}
    return about if counted <= ids else about.model_copy(update={"without_outline": []})


def _change(bulletin: Bulletin, area: RegionMonth) -> str:
    before = month_name(add_months(bulletin.first_day, -1))
    if area.is_mostly_unrated:
        return tr("Under half is rated, so there is no comparison with {month}.", month=before)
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
    if (caveat := rating(bulletin).after_outlook) and main_lead(bulletin, area):
        outlook.append(caveat)
    return " ".join([*outlook, *forecast_sentences(bulletin)])


def _outlook(bulletin: Bulletin, area: RegionMonth) -> str:
    if area.is_mostly_unrated and "outlook" in area.means:
        return tr("Under half is rated, so there is no drought outlook for the whole.")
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
        over_place=tr("over the part with data") if gap else place_phrases(area)["over_place"],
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
