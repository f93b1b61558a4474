"""The answer in words, for the terminal, the report, the bulletin and the panel."""

from datetime import date

from dryline.core.language import tr, trn
from dryline.core.periods import add_months, parse_month
from dryline.core.wording import chance, counted_chance, month_name, percent, quantity, span
from dryline.run_out.answer import RunOut
from dryline.run_out.defaults import MOST_MONTHS


def headline(answer: RunOut, place: str) -> str:
    """When the water ends. It has no full stop."""
    if answer.is_out:
        return tr("The usable water at {place} has run out", place=place)
    last = answer.last_month
    if answer.ends and _leads_with_date(answer):
        return tr(
            "If it stays this dry, the water at {place} ends in {month}",
            place=place,
            month=month_name(answer.ends),
        )
    if answer.p_empty[-1] >= answer.risk:
        return tr(
            "The chance that the water at {place} ends by {month} is {chance}",
            place=place,
            month=month_name(last),
            chance=counted_chance(answer.p_empty[-1], answer.traces),
        )
    return tr(
        "The water at {place} should last beyond {month}", place=place, month=month_name(last)
    )


def _leads_with_date(answer: RunOut) -> bool:
    """A date beyond the outlook must not hide a risk within it."""
    if answer.ends is None:
        return False
    return parse_month(answer.ends) <= answer.last_month or answer.p_empty[-1] < answer.risk


def when_it_ends(answer: RunOut) -> list[str]:
    """What stands behind the headline: the named cases and the chance."""
    if answer.is_out:
        floor = quantity(answer.floor, "hm3")
        return [tr("The storage is at or under its floor of {floor}.", floor=floor)]
    beyond = month_name(answer.month(MOST_MONTHS))
    if _leads_with_date(answer):
        sentences = [tr("“This dry” means the last twelve months again.")]
    elif answer.ends:
        month = month_name(answer.ends)
        sentences = [tr("With the last twelve months again, it ends in {month}.", month=month)]
    elif answer.last_year_again:
        sentences = [
            tr("With the last twelve months again, it lasts beyond {month}.", month=beyond)
        ]
    else:
        sentences = [tr("Too many of the last twelve months are missing to repeat them.")]
    if answer.worst_year_ends:
        sentences.append(
            tr(
                "With the worst year on record ({year}), it ends in {month}.",
                year=worst_year(answer),
                month=month_name(answer.worst_year_ends),
            )
        )
    values = {"years": answer.traces, "month": month_name(answer.last_month)}
    if count := round(answer.p_empty[-1] * answer.traces):
        sentences.append(
            trn(
                "Of {years} past years, adjusted to how dry it is now, {count} would empty it by "
                "{month}: a chance of {chance}.",
                "Of {years} past years, adjusted to how dry it is now, {count} would empty it by "
                "{month}: a chance of {chance}.",
                count,
                chance=counted_chance(answer.p_empty[-1], answer.traces),
                **values,
            )
        )
    else:
        sentences.append(
            tr(
                "Of {years} past years, adjusted to how dry it is now, none would empty it by "
                "{month}.",
                **values,
            )
        )
    return sentences


def what_a_cut_buys(answer: RunOut) -> list[str]:
    if not answer.cuts:
        return []
    month = month_name(answer.last_month)
    sentences = []
    if answer.saving_to_last:
        sentences.append(
            tr(
                "If it stays this dry, it takes a cut of {saving} in demand to last through "
                "{month}.",
                saving=percent(answer.saving_to_last),
                month=month,
            )
        )
    if answer.saving_needed != 0:
        sentences.append(cut_needed(answer.saving_needed, answer.last_month, answer.risk))
    elif not sentences:
        sentences.append(
            tr(
                "With no cut, the chance of running out by {month} is under {risk}.",
                month=month,
                risk=chance(answer.risk),
            )
        )
    return sentences


def cut_needed(saving: float | None, last: date, risk: float) -> str:
    values = {"month": month_name(last), "risk": chance(risk)}
    if saving is None:
        return tr(
            "No cut in demand keeps the chance of running out by {month} under {risk}.", **values
        )
    return tr(
        "A cut of {saving} keeps the chance of running out by {month} under {risk}.",
        saving=percent(saving),
        **values,
    )


def assumptions(answer: RunOut) -> str:
    demand = quantity(answer.demand, "m3 s-1")
    if answer.basis == "inflow":
        return tr(
            "This assumes a demand of {demand}, and knows no weather forecast.", demand=demand
        )
    if not answer.demand:
        return tr(
            "This goes by past changes in storage, so it assumes that as much is drawn as then. "
            "Months of spill count as drier than they were."
        )
    return tr(
        "With no record of inflow, this goes by past changes in storage. It assumes a demand of "
        "{demand}, in the past too where no withdrawal was recorded. Months of spill count as "
        "drier than they were.",
        demand=demand,
    )


def worst_year(answer: RunOut) -> str:
    assert answer.worst_year_from
    first = parse_month(answer.worst_year_from)
    if first.month == 1:
        return str(first.year)
    return span(str(first.year), str(add_months(first, 11).year))


def end_text(answer: RunOut, ends: str | None) -> str:
    """For a table: the month in which the water ends, if it stays this dry."""
    if answer.is_out:
        return tr("Empty")
    if not answer.last_year_again:
        return tr("n/a")
    if ends:
        return month_name(ends)
    return tr("beyond {month}", month=month_name(answer.month(MOST_MONTHS)))
