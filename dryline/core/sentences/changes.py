"""What a revision changed. A `place` of None is the whole area."""

from datetime import date

from dryline.core.hazards import HAZARDS, Hazard
from dryline.core.language import tr
from dryline.core.language.titles import level_title
from dryline.core.records import Facts
from dryline.core.sentences.alerts import hazard_at_level
from dryline.core.sentences.writers import Texts, texts, writer
from dryline.core.wording import category_name, month_name, number, percent


def at_place(place: str | None, sentence: str) -> Texts:
    return {"text": tr("{place}: {sentence}", place=place or tr("Whole area"), sentence=sentence)}


@writer("change.share")
def share(place: str | None, category: int, before: float | None, after: float | None) -> Texts:
    """The percent of the place in `category` or worse; None without data."""
    what = tr("drought") if category == 1 else category_name(category)
    if after is None:
        return at_place(place, tr("there are no longer any data for this month."))
    if before is None:
        told = tr("data have come, and {what} covers {after}.", what=what, after=percent(after))
        return at_place(place, told)
    parts = {"what": what, "before": percent(before), "after": percent(after)}
    # Not "fell" or "rose", which would read as the change since last month.
    return at_place(place, tr("{what} covers {after}, not {before} as stated before.", **parts))


@writer("change.figure")
def figure(place: str | None, name: str, before: float | None, after: float | None) -> Texts:
    """`name` is a field of a region's month."""
    signed = name.startswith("dsci_change")
    parts = {
        key: tr("unknown") if value is None else number(value, 0, sign=signed)
        for key, value in (("before", before), ("after", after))
    }
    if name == "dsci_change_1":
        told = tr("the change in DSCI over one month is {after}, not {before}.", **parts)
    elif signed:
        parts["months"] = name.rpartition("_")[2]
        told = tr("the change in DSCI over {months} months is {after}, not {before}.", **parts)
    elif name == "rank":
        told = tr("the month's rank among the worst is {after}, not {before}.", **parts)
    else:
        told = tr("the count of months in drought is {after}, not {before}.", **parts)
    return at_place(place, told)


@writer("change.drought_start")
def drought_start(place: str | None, before: date | None, after: date | None) -> Texts:
    if after is None:
        return at_place(place, tr("no drought event is under way."))
    if before is None:
        return at_place(place, tr("a drought event began in {after}.", after=month_name(after)))
    parts = {"before": month_name(before), "after": month_name(after)}
    return at_place(place, tr("the drought event began in {after}, not in {before}.", **parts))


@writer("change.alert")
def alert(
    place: str, hazard: Hazard, before: str | None, after: str | None, ended: bool = False
) -> Texts:
    """`before` and `after` name its level, or are None. One that has `ended` was true earlier."""
    if hazard == "plan_stage":
        return at_place(place, _stage(before, after))
    if before and after:
        parts = {
            "hazard": tr(HAZARDS[hazard].name),
            "before": level_title(before),
            "after": level_title(after),
        }
        told = tr("the alert for {hazard} is at the level “{after}”, not “{before}”.", **parts)
        return at_place(place, told)
    name = hazard_at_level(hazard, before or after or "")
    if after:
        return at_place(place, tr("the data call for an alert for {hazard}.", hazard=name))
    if ended:
        return at_place(place, tr("the alert for {hazard} had already ended.", hazard=name))
    return at_place(place, tr("the alert for {hazard} is withdrawn.", hazard=name))


def _stage(before: str | None, after: str | None) -> str:
    parts = {"before": level_title(before or ""), "after": level_title(after or "")}
    if before is None:
        return tr("the data call for the stage “{after}” of the drought plan.", **parts)
    if after is None:
        return tr("the drought plan is at no stage, not at “{before}”.", **parts)
    return tr("the drought plan is at the stage “{after}”, not “{before}”.", **parts)


@writer("change.gauge")
def gauge(place: str, before: str | None, after: str | None) -> Texts:
    """Categories are "none" or D0 to D4, and None without data."""
    if after is None:
        return at_place(place, tr("there are no longer any data for this month."))
    names = {None: tr("No data"), "none": tr("No drought")}
    parts = {"before": names.get(before, before), "after": names.get(after, after)}
    return at_place(place, tr("the category is “{after}”, not “{before}”.", **parts))


@writer("change.site")
def site(place: str, now: Facts | None) -> Texts:
    """`now` are the facts of the site's month, if its headline has changed."""
    if not now:
        return at_place(place, tr("some figures have changed."))
    return at_place(place, tr("it now reads “{headline}”", headline=texts(now)["headline"]))
