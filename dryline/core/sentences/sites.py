"""What the entries of all daily sites share."""

from dryline.core.language import language, tr
from dryline.core.sentences.writers import Texts, writer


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
    }
    return {"label": labels[name], "note": figure_note(missing, capped)}


def figure_note(missing: bool, capped: bool = False) -> str:
    return tr("no data") if missing else tr("or longer") if capped else ""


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
