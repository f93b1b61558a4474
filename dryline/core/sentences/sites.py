"""What the entries of all daily sites share."""

from pydantic import AwareDatetime, BaseModel

from dryline.core.language import language, tr
from dryline.core.records import Facts
from dryline.core.sentences.writers import Texts, writer
from dryline.core.wording import day_text, period_text


class Doubt(BaseModel):
    """The 95% interval of an event's return period, in years."""

    low: float
    high: float
    # Where the period is beyond the calibration, this is all that can be said.
    at_least: float | None = None


def period_told(years: float, doubt: Doubt | None) -> str:
    """An event's return period, with how sure it is if that is known."""
    if doubt is None:
        return period_text(years)
    if doubt.at_least is not None:
        return tr("at least {period} (beyond the calibration)", period=period_text(doubt.at_least))
    return tr(
        "{period} (95% interval {low} to {high})",
        period=period_text(years),
        low=period_text(doubt.low),
        high=period_text(doubt.high),
    )


class PeakTime(BaseModel):
    """When timed readings were highest, on the site's clock, and that clock's name."""

    time: AwareDatetime
    zone: str


def peak_sentence(peak: PeakTime | None) -> str:
    if peak is None:
        return ""
    return tr(
        "The water was highest on {day} at {time}.",
        day=day_text(peak.time.date()),
        time=f"{peak.time:%H:%M} {peak.zone}",
    )


def headline_period(event: Facts) -> str:
    """The event's own return period, for a headline. Its alert level is only a lower limit."""
    if at_least := (event.get("doubt") or {}).get("at_least"):
        return tr("at least {period}", period=period_text(at_least))
    return period_text(event["years"])


@writer("figure")
def figure(name: str, missing: bool = False, capped: bool = False) -> Texts:
    """A figure whose label needs no further fact. A `capped` period may be longer."""
    labels = {
        "compound_events": tr("New compound events"),
        "days_not_judged": tr("Days not judged"),
        "days_missing": tr("Days with missing data"),
        "highest_level": tr("Highest reading"),
        "highest_modelled_level": tr("Highest modelled level"),
        "level_period": tr("Return period of that reading"),
        "spell_days": tr("Dry days running at the month's end"),
        "longest_spell": tr("Longest dry spell"),
        "highest_temperature": tr("Highest temperature"),
        "deficit_days": tr("Days in deficit"),
        "brier_skill": tr("Tested skill of that chance (Brier)"),
        "brier_skill_beyond_date": tr("Its skill beyond what the date alone gives"),
    }
    return {"label": labels[name], "note": figure_note(missing, capped)}


def figure_note(missing: bool, capped: bool = False) -> str:
    if missing:
        return tr("no data")
    return tr("or longer") if capped else ""


@writer("site.unavailable")
def unavailable(detail: str) -> Texts:
    """`detail` is the operator's error message."""
    return {
        "headline": tr("Not available."),
        "unavailable": in_english(detail) or tr("Not available."),
    }


def in_english(detail: str) -> str:
    """A message to the operator, which readers of other languages are spared."""
    return detail if language().locale.language == "en" else ""


def with_detail(sentence: str, detail: str) -> str:
    return f"{sentence} {in_english(detail)}".strip()
