"""The alert that a reservoir may run out."""

from datetime import date

from dryline.core import wording
from dryline.core.language import tr
from dryline.core.periods import add_months
from dryline.core.sentences.writers import Texts, writer
from dryline.core.wording import month_name
from dryline.run_out.defaults import MONTHS, MOST_MONTHS
from dryline.run_out.sentences import cut_needed


@writer("run_out.alert")
def run_out_alert(
    place: str,
    month: date,
    risk: float,
    over: bool,
    chance: float | None,
    months_left: float | None,
    saving: float | None,
) -> Texts:
    """`months_left` is if it stays this dry, and `saving` keeps the `chance` under the `risk`."""
    headline = tr("{place}: the water may run out", place=place)
    if chance is None:
        silence = tr("There is no data for {month}, so the alert stands.", month=month_name(month))
        return {"headline": headline, "description": silence}
    last, sentences = add_months(month, MONTHS), []
    if over:
        headline = tr("{place}: the risk of running out has passed", place=place)
    elif months_left == 0:
        headline = tr("{place}: the usable water has run out", place=place)
        sentences.append(tr("The storage is at or under its floor."))
        return {"headline": headline, "description": " ".join(sentences)}
    elif months_left and months_left <= MOST_MONTHS:
        ends = month_name(add_months(month, int(months_left)))
        sentences.append(tr("If it stays this dry, the water ends in {month}.", month=ends))
    values = {"month": month_name(last), "chance": wording.chance(chance)}
    if chance:
        sentences.append(tr("The chance of running out by {month} is {chance}.", **values))
    else:
        sentences.append(tr("No past year's inflow would empty it by {month}.", **values))
    if saving and not over:
        sentences.append(cut_needed(saving if saving < 100 else None, last, risk))
    return {"headline": headline, "description": " ".join(sentences)}
