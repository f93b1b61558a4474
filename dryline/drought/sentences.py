"""A region's drought alert, and a drought on record."""

from datetime import date

from dryline.core.categories import LABELS
from dryline.core.language import tr
from dryline.core.sentences.writers import Texts, writer
from dryline.core.wording import capital, category_word, duration, month_name, number, percent

# Kinds of facts. Whoever imports one has its writer too.
EVENT = "drought.event"
# Percent of a region. A held alert on less must not read as if the drought were there.
_WORTH_A_HEADLINE = 10


@writer("drought.alert")
def alert(
    place: str, month: date, category: int, share: float | None, over: bool, held: bool
) -> Texts:
    """`share` is the percent in `category` or worse. A `held` alert stays on a smaller share."""
    state = f"{category_word(category)} ({LABELS[category]})"
    values = {"category": state, "place": place, "month": month_name(month)}
    if over:
        headline = tr("Drought over in {place}", **values)
    elif share is None or (held and share < _WORTH_A_HEADLINE):
        headline = tr(
            "The {level} drought alert stays in {place}", level=LABELS[category], **values
        )
    else:
        headline = capital(tr("{category} in {place}", **values))
    if share is None:
        text = tr("There are no data for {place} in {month}. The alert stays for now.", **values)
    else:
        values["share"] = percent(share)
        if category < len(LABELS) - 1:
            text = tr("In {month}, {category} or worse covered {share} of {place}.", **values)
        else:
            text = tr("In {month}, {category} covered {share} of {place}.", **values)
        if held:
            text += " " + tr("The alert stays until the improvement is certain.")
    return {"headline": headline, "description": text}


@writer(EVENT)
def event(
    start: date,
    months: int,
    peak: date,
    lowest: float,
    category: int | None,
    rank: int,
    droughts: int,
    end_hidden: bool,
) -> Texts:
    """`rank` is by severity among the `droughts` up to then."""
    if droughts == 1:
        standing = tr("the first drought on record")
    elif rank == 1:
        standing = tr("the most severe of {droughts} droughts up to then", droughts=droughts)
    else:
        standing = tr(
            "number {rank} by severity of {droughts} droughts up to then",
            rank=rank,
            droughts=droughts,
        )
    summary = tr(
        "{length} from {start}, down to {lowest} in {peak}: {standing}.",
        length=duration(months, "months"),
        start=month_name(start),
        lowest=number(lowest, 2) + ("" if category is None else f" ({LABELS[category]})"),
        peak=month_name(peak),
        standing=standing,
    )
    return {"summary": summary + (" " + tr("Missing data hides its end.") if end_hidden else "")}
