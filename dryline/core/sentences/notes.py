"""What a bulletin says about its data, and why it was revised.

A fact named `detail` is a message to the operator, which exists in English only.
"""

from datetime import date

from dryline.core.language import tr, translatable, trn
from dryline.core.records import Facts
from dryline.core.sentences.sites import in_english, with_detail
from dryline.core.sentences.writers import Texts, texts, writer
from dryline.core.wording import category_name, listing, month_name, percent, span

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


@writer("note.merged")
def merged(source: str, month: date, gauges: int) -> Texts:
    """So many gauges correct the grid `source` in that month."""
    if not gauges:
        text = tr(
            "No rain gauge has reported for {month}, so that month's rain rests on the grid alone.",
            month=month_name(month),
        )
        return {"text": text}
    text = trn(
        "The rain of {month} rests on the grid, corrected by {count} rain gauge.",
        "The rain of {month} rests on the grid, corrected by {count} rain gauges.",
        gauges,
        month=month_name(month),
    )
    return {"text": text}


@writer("note.estimated")
def estimated(month: date, gauges: int, unread: list[str]) -> Texts:
    """So many gauges' ratings rest on some estimate. The `unread` have no reading in the month."""
    sentences = [
        trn(
            "The rating of {count} gauge rests in part on estimates of missing rain.",
            "The ratings of {count} gauges rest in part on estimates of missing rain.",
            gauges,
        )
    ]
    if unread:
        sentences.append(
            tr(
                "There is no reading for {month} at {places}, so that whole month is estimated.",
                month=month_name(month),
                places=listing(unread),
            )
        )
    return {"text": " ".join(sentences)}


@writer("note.borrowed")
def borrowed(gauges: list[str]) -> Texts:
    text = trn(
        "The record at {places} is short, so its normal is borrowed from nearby gauges or a grid.",
        "The records at {places} are short, so their normals are borrowed from nearby gauges or "
        "a grid.",
        len(gauges),
        places=listing(gauges),
    )
    return {"text": text}


@writer("note.held")
def held(source: str, detail: str) -> Texts:
    return {"text": with_detail(tr("Data from {source} are held back.", source=source), detail)}


@writer("note.unlike")
def unlike_neighbours(totals: list[tuple[date, str]]) -> Texts:
    """The month and the gauge of each total that is held, the oldest first."""
    named = [f"{gauge} ({month_name(month)})" for month, gauge in reversed(totals)]
    text = trn(
        "{count} monthly total is held back, as it is far from the rain nearby: {gauges}.",
        "{count} monthly totals are held back, as they are far from the rain nearby: {gauges}.",
        len(totals),
        gauges=listing(named, most=6),
    )
    return {"text": text}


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


@writer("note.method")
def method(
    month: date,
    recalibrated: bool,
    references: tuple[str, str] | None,
    share: tuple[int, float, float] | None,
) -> Texts:
    """The bulletin of `month` was made in another way.

    `references` are its period and this one's. `share` is a category, with its percent of the
    area in that bulletin and by this one's method.
    """
    values = {"month": month_name(month)}
    if recalibrated:
        sentences = [tr("A new calibration is in force since the bulletin for {month}.", **values)]
    else:
        sentences = [tr("The method has been mended since the bulletin for {month}.", **values)]
    if references:
        before, after = (years.replace("-", "–") for years in references)
        told = tr("The reference period is {after}, not {before}.", before=before, after=after)
        sentences.append(told)
    if share:
        values["what"] = tr("drought") if share[0] == 1 else category_name(share[0])
        values |= {"before": percent(share[1]), "after": percent(share[2])}
        sentences.append(
            tr(
                "Rated in the new way, {what} covered {after} of the whole area in {month}, "
                "where that bulletin says {before}.",
                **values,
            )
        )
    sentences.append(tr("Comparisons with earlier months use the new ratings throughout."))
    return {"text": " ".join(sentences)}


@writer("changes")
def changes(causes: list[Facts]) -> Texts:
    return {"reasons": [texts(cause)["text"] for cause in causes]}


def _months(first: date, last: date) -> str:
    return month_name(first) if first == last else span(month_name(first), month_name(last))


@writer("cause.monthly_retraction")
def monthly_retraction(source: str, first: date, last: date) -> Texts:
    values = {"source": source, "months": _months(first, last)}
    return {"text": tr("Data from {source} for {months} were taken back.", **values)}


@writer("cause.daily_retraction")
def daily_retraction(place: str) -> Texts:
    return {"text": tr("Daily data at {place} were taken back.", place=place)}


@writer("cause.monthly_data")
def monthly_data(source: str, first: date, last: date) -> Texts:
    months = _months(first, last)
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


@writer("cause.mend")
def mend() -> Texts:
    return {"text": tr("The method has been mended.")}
