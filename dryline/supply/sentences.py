"""Low river flow, reservoir storage and groundwater."""

from datetime import date

from dryline.core.language import tr, translatable, trn
from dryline.core.sentences.writers import Texts, writer
from dryline.core.wording import month_name, quantity

# WMO's classes 1 to 5. Show them through `tr`.
CLASS_NAMES = (
    translatable("low"),
    translatable("below normal"),
    translatable("normal"),
    translatable("above normal"),
    translatable("high"),
)
_CLASS_SENTENCES = (
    translatable("That is low for the time of year."),
    translatable("That is below normal for the time of year."),
    translatable("That is normal for the time of year."),
    translatable("That is above normal for the time of year."),
    translatable("That is high for the time of year."),
)
AS_PERSISTENCE = translatable(
    "In past years this outlook did no better than today's value plus the usual change."
)
# By kind: the headline in force, the headline once over, and the month's value.
_SENTENCES = {
    "flow": (
        translatable("Low river flow at {place}"),
        translatable("Alert for low river flow over at {place}"),
        translatable("In {month}, the mean flow at {place} was {value}."),
    ),
    "storage": (
        translatable("Low storage at {place}"),
        translatable("Alert for low storage over at {place}"),
        translatable("At the end of {month}, storage at {place} was {value}."),
    ),
    "groundwater": (
        translatable("Low groundwater at {place}"),
        translatable("Alert for low groundwater over at {place}"),
        translatable("In {month}, the groundwater level at {place} was {value}."),
    ),
}


@writer("supply.alert")
def alert(
    place: str,
    month: date,
    measure: str,
    unit: str,
    value: float | None,
    percent_of_capacity: float | None,
    rank: int | None,
    level: str | None,
    level_value: float | None,
    over: bool,
) -> Texts:
    """`rank` is WMO's class, and `level` the lowest of the agency's that the value is under."""
    headline = tr(_SENTENCES[measure][over], place=place)
    if level:
        headline = tr("{headline}: under the level “{name}”", headline=headline, name=level)
    if value is None:
        values = {"place": place, "month": month_name(month)}
        text = tr("There are no data for {place} in {month}. The alert stays for now.", **values)
        return {"headline": headline, "description": text}
    sentences = [reading_text(place, month, measure, unit, value, percent_of_capacity, rank)]
    if level and level_value is not None:
        limit = quantity(level_value, unit)
        sentences.append(tr("The level “{name}” is {value}.", name=level, value=limit))
    elif not over and rank == 2:
        sentences.append(tr("The alert stays until it is normal again."))
    return {"headline": headline, "description": " ".join(sentences)}


def reading_text(
    place: str,
    month: date,
    measure: str,
    unit: str,
    value: float,
    percent_of_capacity: float | None,
    rank: int | None,
) -> str:
    amount = quantity(value, unit)
    if unit == "%":
        amount = tr("{share} of capacity", share=amount)
    elif percent_of_capacity is not None:
        share = quantity(percent_of_capacity, "%")
        amount = tr("{volume}, or {share} of capacity", volume=amount, share=share)
    text = tr(_SENTENCES[measure][2], place=place, month=month_name(month), value=amount)
    return f"{text} {tr(_CLASS_SENTENCES[rank - 1])}" if rank else text


@writer("supply.spell")
def spell(start: date, months: int, threshold: float, lowest: float, peak: date) -> Texts:
    summary = trn(
        "{count} month from {start} at or under {threshold}, down to {lowest} in {peak}.",
        "{count} months from {start} at or under {threshold}, down to {lowest} in {peak}.",
        months,
        start=month_name(start),
        threshold=quantity(threshold, "m3 s-1"),
        lowest=quantity(lowest, "m3 s-1"),
        peak=month_name(peak),
    )
    return {"summary": summary}
