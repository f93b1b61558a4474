"""What the first screen says of rivers, reservoirs and wells."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from dryline.core.language import tr
from dryline.core.periods import add_months
from dryline.core.wording import chance, has_skill, listing, month_name, quantity
from dryline.monitor.bulletin.model import Bulletin
from dryline.monitor.bulletin.parts import Opening, Subject
from dryline.monitor.products.supply.entries import SupplyLead, SupplyMonth
from dryline.run_out import sentences as of_balance
from dryline.run_out.answer import RunOut
from dryline.supply.sentences import AS_PERSISTENCE, reading_text

# A chance of passing a level from which the first screen names it.
_NOTABLE_CHANCE = 0.2


def in_order(entries: Sequence[SupplyMonth]) -> list[SupplyMonth]:
    """Systems, then the sites that the agency has set levels for, each from the lowest up."""

    def order(entry: SupplyMonth) -> tuple[object, ...]:
        standing = entry.standing or 6, entry.index or 0
        return not entry.members, not entry.levels, standing, entry.name

    return sorted(entries, key=order)


def opening(bulletin: Bulletin) -> Opening:
    entries = in_order(bulletin.entries("supply"))
    if not entries:
        return Opening()
    # Good rain does not fill a reservoir at once, so the headline must not rest on rain alone.
    low = _names([one for one in entries if one.standing == 1 or one.under])
    said = Opening(
        sentence=_state(entries, bulletin.first_day),
        headline=tr("low water at {places}", places=listing(low, most=2)) if low else "",
        ahead=_ahead(entries, bulletin),
        subject=Subject(_calm(entries), _names(entries), _change(entries), _no_outlook(entries)),
    )
    if not (balanced := soonest_out(entries)):
        return said
    (place, answer), *others = [(entry.name, answer) for entry, answer in balanced]
    headline, told = of_balance.headline(answer, place), of_balance.when_it_ends(answer)
    # Beside a drought, water that will last is not the first news.
    is_foremost = answer.is_at_risk or not bulletin.area
    if not is_foremost:
        told.insert(0, f"{headline}.")
    if at_risk := [name for name, other in others if other.is_at_risk]:
        told.append(tr("The water may also run out at {places}.", places=listing(at_risk)))
    # The balance takes the place of an outlook that assumes that it is run as in the past.
    ahead = _ahead([entry for entry in entries if not entry.run_out], bulletin)
    return replace(
        said,
        foremost=headline if is_foremost else "",
        sentence=" ".join([*told, said.sentence]),
        ahead=" ".join([*of_balance.what_a_cut_buys(answer), ahead]).strip(),
    )


def soonest_out(entries: Sequence[SupplyMonth]) -> list[tuple[SupplyMonth, RunOut]]:
    """Those with a water balance: first those at risk, and systems before single reservoirs."""

    def order(pair: tuple[SupplyMonth, RunOut]) -> tuple[object, ...]:
        entry, answer = pair
        danger = not answer.is_out, answer.ends or "never", -answer.p_empty[-1]
        return not answer.is_at_risk, not entry.members, danger

    return sorted(((one, one.run_out) for one in in_order(entries) if one.run_out), key=order)


def _calm(entries: list[SupplyMonth]) -> str:
    if not (rated := [entry for entry in entries if entry.rank]):
        return tr("No data from the monitored sites")
    if below := _names([entry for entry in rated if entry.standing == 2]):
        return tr("Water is below normal at {places}", places=listing(below, most=2))
    if len(names := _names(rated)) == 1:
        return tr("Water is normal or above at {place}", place=names[0])
    return tr("Water is normal or above at every place with data")


def _no_outlook(entries: list[SupplyMonth]) -> str:
    if any(entry.outlook for entry in entries):
        return tr("The outlook says no more than the season.")
    return tr("There is no outlook, for want of data.")


def _state(entries: list[SupplyMonth], month: date) -> str:
    sentences, first = [], entries[0]
    if first.value is not None and (first.members or first.levels or len(entries) == 1):
        figures = first.value, first.percent_of_capacity, first.standing
        sentences.append(reading_text(first.name, month, first.measure, first.unit, *figures))
    rated = [entry for entry in entries if entry.rank]
    if len(entries) > 1 and rated:
        sentences += _classes(rated)
    if unknown := _names([entry for entry in entries if entry.value is None]):
        sentences.append(tr("There is no data for {places}.", places=listing(unknown)))
    return " ".join(sentences) or tr("The records are too short to say what is normal.")


def _change(entries: list[SupplyMonth]) -> str:
    known = [one for one in entries if one.change_1 is not None]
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


def _ahead(entries: list[SupplyMonth], bulletin: Bulletin) -> str:
    """The first notable chance of passing a level; failing that and drought, the first outlook."""
    for entry in entries:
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
        return ""
    for entry in entries:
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
    return ""


def _with_worth(outlook: str, lead: SupplyLead) -> str:
    """A chance that rests on today's value alone is still one to act on, so it is not withheld."""
    return f"{outlook} {tr(AS_PERSISTENCE)}" if lead.adds_nothing else outlook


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
