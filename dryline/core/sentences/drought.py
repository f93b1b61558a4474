"""A region's drought alert, and a drought on record."""

from datetime import date

from dryline.core.categories import DESCRIPTIONS, LABELS
from dryline.core.sentences.writers import Texts, writer
from dryline.core.wording import capital, count, month_name


@writer("drought.alert")
def alert(
    place: str, month: date, category: int, share: float | None, over: bool, held: bool
) -> Texts:
    """`share` is the percent in `category` or worse. A `held` alert stays on a smaller share."""
    state = f"{DESCRIPTIONS[category]} ({LABELS[category]})"
    headline = f"Drought over in {place}" if over else f"{capital(state)} in {place}"
    if share is None:
        text = f"There are no data for {place} in {month_name(month)}. The alert stays for now."
    else:
        or_worse = " or worse" if category < len(LABELS) - 1 else ""
        text = f"In {month_name(month)}, {state}{or_worse} covered {share:.0f}% of {place}."
        if held:
            text += " The alert stays until the improvement is certain."
    return {"headline": headline, "description": text}


@writer("drought.event")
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
        standing = "the first drought on record"
    elif rank == 1:
        standing = f"the most severe of {droughts} droughts up to then"
    else:
        standing = f"number {rank} by severity of {droughts} droughts up to then"
    reached = "" if category is None else f" ({LABELS[category]})"
    summary = (
        f"{count(months, 'month')} from {start:%Y-%m}, "
        f"down to {lowest:.2f}{reached} in {peak:%Y-%m}: {standing}."
    )
    return {"summary": summary + (" Missing data hides its end." if end_hidden else "")}
