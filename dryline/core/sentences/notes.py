"""What a bulletin says about its data, and why it was revised.

A fact named `detail` is a message to the operator, which exists in English only.
"""

from datetime import date

from dryline.core.language import tr, translatable
from dryline.core.records import Facts
from dryline.core.sentences.sites import in_english, with_detail
from dryline.core.sentences.writers import Texts, texts, writer
from dryline.core.wording import listing, month_name, span

_VARIABLES = {
    "precipitation": translatable("precipitation"),
    "temperature": translatable("temperature"),
    "soil_moisture": translatable("soil moisture"),
}


def _spoken(variable: str) -> str:
    return tr(_VARIABLES.get(variable) or variable.replace("_", " "))


@writer("note.preliminary")
def preliminary(source: str) -> Texts:
    return {"text": tr("Data from {source} are preliminary, and may change.", source=source)}


@writer("note.late")
def late(source: str, month: date, variables: list[str]) -> Texts:
    """With no `variables`, it has delivered nothing."""
    values = {"source": source, "month": month_name(month)}
    if not variables:
        return {"text": tr("The source {source} has not delivered data for {month}.", **values)}
    values["variables"] = listing(list(map(_spoken, variables)), most=10)
    return {
        "text": tr(
            "The source {source} has not delivered all its {variables} for {month}.", **values
        )
    }


@writer("note.held")
def held(source: str, detail: str) -> Texts:
    return {"text": with_detail(tr("Data from {source} are held back.", source=source), detail)}


@writer("note.source_problem")
def source_problem(source: str) -> Texts:
    return {"text": tr("The source {source} had a fault when it was last checked.", source=source)}


@writer("note.unfitted")
def unfitted(detail: str) -> Texts:
    """A product could not be calibrated for a source."""
    return {"text": in_english(detail) or tr("A part of this bulletin could not be calibrated.")}


@writer("note.no_agriculture")
def no_agriculture(source: str, variables: list[str]) -> Texts:
    """With no lacking `variables`, the record is too short."""
    names = list(map(_spoken, variables)) or [tr("long enough record of soil moisture")]
    text = tr(
        "The probability of agricultural drought is unavailable for {source}, which has no {lack}.",
        source=source,
        lack=tr("{one} or {other}", one=names[0], other=names[1]) if names[1:] else names[0],
    )
    return {"text": text}


@writer("note.silenced")
def silenced(place: str, source: str) -> Texts:
    return {
        "text": tr(
            "{place} raises no alerts: {source} is modelled, not measured.",
            place=place,
            source=source,
        )
    }


@writer("changes")
def changes(causes: list[Facts]) -> Texts:
    return {"reasons": [texts(cause)["text"] for cause in causes]}


@writer("cause.monthly_data")
def monthly_data(source: str, first: date, last: date) -> Texts:
    months = month_name(first) if first == last else span(month_name(first), month_name(last))
    return {
        "text": tr(
            "New or corrected data from {source} for {months}.", source=source, months=months
        )
    }


@writer("cause.daily_data")
def daily_data(place: str) -> Texts:
    return {"text": tr("New or corrected daily data at {place}.", place=place)}


@writer("cause.recomputed")
def recomputed() -> Texts:
    return {"text": tr("Recomputed from the same data.")}


@writer("cause.final")
def final() -> Texts:
    return {"text": tr("The preliminary data are now final.")}


@writer("cause.calibration")
def calibration() -> Texts:
    return {"text": tr("A new calibration is in force.")}
