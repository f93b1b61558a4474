"""What the first screen says of supply and of drought plans."""

from collections.abc import Sequence

from dryline.core.language import own, tr
from dryline.core.periods import add_months
from dryline.core.wording import capital, chance, has_skill, listing, month_name, quantity
from dryline.monitor.bulletin.model import Bulletin, Summary
from dryline.monitor.products.plans.section import gravest_first
from dryline.monitor.products.supply.entries import StageMonth, SupplyLead, SupplyMonth
from dryline.monitor.products.supply.section import in_order
from dryline.supply.sentences import AS_PERSISTENCE, reading_text

# A chance of passing a level from which the first screen names it.
_NOTABLE_CHANCE = 0.2


def with_water(summary: Summary, bulletin: Bulletin) -> Summary:
    """Add supply and plans. Without drought or daily sites, they are all that there is to say."""
    supply, headline = _supply(bulletin), _headline(bulletin)
    update = {"supply": supply or "", "plans": _plans(bulletin) or ""}
    if ahead := _ahead(bulletin):
        others = bulletin.area or bulletin.stations
        update["next"] = f"{summary.next} {ahead}" if others else ahead
    if bulletin.area:
        if headline:
            update["headline"] = tr("{one}; {other}", one=summary.headline, other=headline)
    elif supply:
        covered = tr(
            "This bulletin covers {places}.", places=listing(_names(in_order(bulletin.supply)))
        )
        update["change"] = _change(bulletin)
        if bulletin.stations:
            update |= {
                "how_bad": f"{supply} {summary.how_bad}",
                "where": f"{summary.where} {covered}",
            }
        else:
            update |= {"how_bad": supply, "where": covered, "next": ahead or _no_outlook(bulletin)}
            update["headline"] = capital(headline) if headline else _calm(bulletin)
    return summary.model_copy(update=update)


def _calm(bulletin: Bulletin) -> str:
    if not (rated := [entry for entry in bulletin.supply if entry.rank]):
        return tr("No data from the monitored sites")
    if below := _names([entry for entry in in_order(rated) if entry.standing == 2]):
        return tr("Water is below normal at {places}", places=listing(below, most=2))
    if len(names := _names(rated)) == 1:
        return tr("Water is normal or above at {place}", place=names[0])
    return tr("Water is normal or above at every place with data")


def _no_outlook(bulletin: Bulletin) -> str:
    if any(entry.outlook for entry in bulletin.supply):
        return tr("The outlook says no more than the season.")
    return tr("There is no outlook, for want of data.")


def _headline(bulletin: Bulletin) -> str | None:
    """Good rain does not fill a reservoir at once, so the headline must not rest on rain alone."""
    if staged := [entry for entry in gravest_first(bulletin.plans) if entry.stage]:
        same = [one.place_name for one in staged if _stage(one) == _stage(staged[0])]
        values = {"stage": _stage(staged[0]), "places": listing(same, most=2)}
        return tr("drought plan at “{stage}” for {places}", **values)
    if low := _names([one for one in in_order(bulletin.supply) if one.standing == 1 or one.under]):
        return tr("low water at {places}", places=listing(low, most=2))
    return None


def _supply(bulletin: Bulletin) -> str | None:
    entries = in_order(bulletin.supply)
    if not entries:
        return None
    sentences, first = [], entries[0]
    if first.value is not None and (first.members or first.levels or len(entries) == 1):
        figures = first.value, first.percent_of_capacity, first.standing
        sentences.append(
            reading_text(first.name, bulletin.first_day, first.measure, first.unit, *figures)
        )
    rated = [entry for entry in entries if entry.rank]
    if len(entries) > 1 and rated:
        sentences += _classes(rated)
    if unknown := _names([entry for entry in entries if entry.value is None]):
        sentences.append(tr("There is no data for {places}.", places=listing(unknown)))
    return " ".join(sentences) or tr("The records are too short to say what is normal.")


def _change(bulletin: Bulletin) -> str:
    known = [one for one in in_order(bulletin.supply) if one.change_1 is not None]
    if not known:
        return tr("The change is not known: this month or the last has no data.")
    fell = _names([one for one in known if (one.change_1 or 0) < 0])
    rose = _names([one for one in known if (one.change_1 or 0) > 0])
    if fell and rose:
        places = {"fell": listing(fell), "rose": listing(rose)}
        return tr("The water has fallen at {fell}, and risen at {rose}.", **places)
    if fell:
        return tr("The water has fallen at {places}.", places=listing(fell))
    if rose:
        return tr("The water has risen at {places}.", places=listing(rose))
    return tr("The water has stayed level at {places}.", places=listing(_names(known)))


def _ahead(bulletin: Bulletin) -> str | None:
    """The first notable chance of passing a level; failing that and drought, the first outlook."""
    for entry in in_order(bulletin.supply):
        at = sum(entry.value is not None and entry.value < one.value for one in entry.levels)
        leads = [one for one in entry.outlook if has_skill(one.skill) and at < len(entry.levels)]
        lead = max(leads, key=lambda one: one.p_below[at] or 0, default=None)
        if lead and (likelihood := lead.p_below[at] or 0) >= _NOTABLE_CHANCE:
            text = tr(
                "The chance that {place} is under the level “{name}” ({value}) in {month} "
                "is {chance}.",
                place=entry.name,
                name=entry.levels[at].name,
                value=quantity(entry.levels[at].value, entry.unit),
                month=month_name(add_months(bulletin.first_day, lead.months)),
                chance=chance(likelihood),
            )
            return _with_worth(text, lead)
    if bulletin.area:
        return None
    for entry in in_order(bulletin.supply):
        if leads := [one for one in entry.outlook if has_skill(one.skill) and one.months <= 3]:
            lead, unit = leads[-1], entry.unit
            text = tr(
                "For {month}, the outlook at {place} is {value}, and in four years of five it "
                "would lie between {low} and {high}.",
                place=entry.name,
                month=month_name(add_months(bulletin.first_day, lead.months)),
                value=quantity(lead.median, unit),
                low=quantity(lead.low, unit),
                high=quantity(lead.high, unit),
            )
            return _with_worth(text, lead)
    return None


def _with_worth(outlook: str, lead: SupplyLead) -> str:
    """A chance that rests on today's value alone is still one to act on, so it is not withheld."""
    return f"{outlook} {tr(AS_PERSISTENCE)}" if lead.adds_nothing else outlook


def _plans(bulletin: Bulletin) -> str | None:
    entries = gravest_first(bulletin.plans)
    if not entries:
        return None
    sentences = []
    for name in dict.fromkeys(_stage(entry) for entry in entries if entry.stage):
        places = listing([one.place_name for one in entries if one.stage and _stage(one) == name])
        sentences.append(tr("“{stage}” is in force for {places}.", stage=name, places=places))
    lacking = [entry.place_name for entry in entries if entry.missing]
    if not sentences and any(entry.stage == 0 for entry in entries):
        sentences.append(tr("No stage is in force."))
    if lacking:
        sentences.append(tr("The plan lacks data for {places}.", places=listing(lacking)))
    return " ".join(sentences)


def _classes(rated: Sequence[SupplyMonth]) -> list[str]:
    low, below = (_names([one for one in rated if one.standing == rank]) for rank in (1, 2))
    sentences = []
    if low:
        sentences.append(tr("Low for the time of year: {places}.", places=listing(low)))
    if below:
        sentences.append(tr("Below normal: {places}.", places=listing(below)))
    if under := _names([one for one in rated if one.under]):
        sentences.append(tr("Under one of the agency's levels: {places}.", places=listing(under)))
    return sentences or [tr("No place with data is below normal for the time of year.")]


def _names(entries: Sequence[SupplyMonth]) -> list[str]:
    return list(dict.fromkeys(entry.name for entry in entries))


def _stage(entry: StageMonth) -> str:
    return own(entry.stages[(entry.stage or 1) - 1])
