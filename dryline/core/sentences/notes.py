"""What a bulletin says about its data, and why it was revised.

A fact named `detail` is a message to the operator, which exists in English only.
"""

from datetime import date

from dryline.core.records import Facts
from dryline.core.sentences.writers import Texts, texts, writer
from dryline.core.wording import month_name


def _spoken(variables: list[str], joined_by: str) -> str:
    return joined_by.join(name.replace("_", " ") for name in variables)


@writer("note.preliminary")
def preliminary(source: str) -> Texts:
    return {"text": f"Data from {source} are preliminary, and may change."}


@writer("note.late")
def late(source: str, month: date, variables: list[str]) -> Texts:
    """With no `variables`, it has delivered nothing."""
    lacking = f"all its {_spoken(variables, ' and ')}" if variables else "data"
    return {"text": f"The source {source} has not delivered {lacking} for {month_name(month)}."}


@writer("note.held")
def held(source: str, detail: str) -> Texts:
    return {"text": f"Data from {source} are held back. {detail}"}


@writer("note.source_problem")
def source_problem(source: str) -> Texts:
    return {"text": f"The source {source} had a fault when it was last checked."}


@writer("note.unfitted")
def unfitted(detail: str) -> Texts:
    """A product could not be calibrated for a source."""
    return {"text": detail}


@writer("note.no_agriculture")
def no_agriculture(source: str, variables: list[str]) -> Texts:
    """With no lacking `variables`, the record is too short."""
    cause = _spoken(variables, " or ") or "long enough record of soil moisture"
    return {
        "text": f"The probability of agricultural drought is unavailable for {source}, "
        f"which has no {cause}."
    }


@writer("note.silenced")
def silenced(place: str, source: str) -> Texts:
    return {"text": f"{place} raises no alerts: {source} is modelled, not measured."}


@writer("changes")
def changes(causes: list[Facts]) -> Texts:
    return {"reasons": [texts(cause)["text"] for cause in causes]}


@writer("cause.monthly_data")
def monthly_data(source: str, first: date, last: date) -> Texts:
    span = month_name(first) if first == last else f"{month_name(first)} to {month_name(last)}"
    return {"text": f"New or corrected data from {source} for {span}."}


@writer("cause.daily_data")
def daily_data(place: str) -> Texts:
    return {"text": f"New or corrected daily data at {place}."}


@writer("cause.recomputed")
def recomputed() -> Texts:
    return {"text": "Recomputed from the same data."}


@writer("cause.final")
def final() -> Texts:
    return {"text": "The preliminary data are now final."}


@writer("cause.calibration")
def calibration() -> Texts:
    return {"text": "A new calibration is in force."}
