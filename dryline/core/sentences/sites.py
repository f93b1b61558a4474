"""What the entries of all daily sites share."""

from dryline.core.sentences.writers import Texts, writer


@writer("figure")
def figure(name: str, missing: bool = False, capped: bool = False) -> Texts:
    """A figure whose label needs no further fact. A `capped` period may be longer."""
    labels = {
        "compound_events": "New compound events",
        "days_not_judged": "Days not judged",
        "days_missing": "Days with missing data",
        "highest_level": "Highest reading",
        "highest_modelled_level": "Highest modelled level",
        "level_period": "Return period of that reading",
        "spell_days": "Dry days running at the month's end",
        "longest_spell": "Longest dry spell",
        "highest_temperature": "Highest temperature",
        "deficit_days": "Days in deficit",
        "brier_skill": "Tested skill of that chance (Brier)",
    }
    return {"label": labels[name], "note": figure_note(missing, capped)}


def figure_note(missing: bool, capped: bool = False) -> str:
    return "no data" if missing else "or longer" if capped else ""


@writer("site.unavailable")
def unavailable(detail: str) -> Texts:
    """`detail` is the operator's error message."""
    return {"headline": "Not available.", "unavailable": detail}
