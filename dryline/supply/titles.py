"""The title of each result."""

import re
from collections.abc import Sequence

from dryline.core.language import translatable
from dryline.core.language.catalogues import PLACE
from dryline.core.language.titles import Amount, Part, Title
from dryline.supply.kinds import LEADS, Kind

_SUBJECTS = {
    "flow": Title("River flow"),
    "storage": Title("Storage"),
    "groundwater": Title("Groundwater level"),
}
# By a result's name, with # for each number in it.
_TITLES = {
    "index": translatable("{index}, standardised"),
    "index_#": translatable("{index}, standardised over {span}"),
    "class": translatable("{index}, class from 1 (low) to 5 (high)"),
    "percentile": translatable("{index}, percentile"),
    "percent_of_normal": translatable("{index}, share of normal"),
    "percent_of_capacity": translatable("{index}, share of capacity"),
    "normal": translatable("{index}, normal for the month"),
    "lowest": translatable("{index}, lowest for the month"),
    "highest": translatable("{index}, highest for the month"),
    "p#": translatable("{index}, percentile {number} for the month"),
    "median_in_#": translatable("{index} in {span}, median"),
    "low_in_#": translatable("{index} in {span}, low end of its {share} interval"),
    "high_in_#": translatable("{index} in {span}, high end of its {share} interval"),
    "skill_in_#": translatable("{index} in {span}, skill against climatology"),
    "persistence_skill_in_#": translatable("{index} in {span}, skill against persistence"),
    "threshold": translatable("{index}, threshold of low flow"),
    "level_#": translatable("{index}, level {number}"),
    "p_below_#_in_#": translatable("{index} in {span}, chance of being under level {number}"),
}
RESULT_PATTERNS = ("value", *_TITLES)
_OF_NAMED_LEVELS = {
    "level_#": translatable("{index}, level “{name}”"),
    "p_below_#_in_#": translatable("{index} in {span}, chance of being under “{name}”"),
}


def result_title(kind: Kind, name: str, levels: Sequence[str | None] = ()) -> Title:
    """`levels` are the names of the levels, where they are known.

    >>> result_title("storage", "p_below_2_in_1").english()
    'Storage in 1 month, chance of being under level 2'
    >>> result_title("storage", "level_2", ["Reserve", "Empty"]).english()
    'Storage, level “Empty”'
    """
    if name == "value":
        return _SUBJECTS[kind]
    key = re.sub(r"\d+", "#", name)
    sentence = _TITLES[key]
    parts: dict[str, Part] = {"index": _SUBJECTS[kind], "share": Amount(80, "%")}
    if numbers := [int(digits) for digits in re.findall(r"\d+", name)]:
        parts |= {"number": numbers[0], "span": Amount(numbers[-1], "months")}
    if key in _OF_NAMED_LEVELS and (level := dict(enumerate(levels, 1)).get(numbers[0])):
        sentence, parts["name"] = _OF_NAMED_LEVELS[key], level
    return Title(sentence, **{place: parts[place] for place in PLACE.findall(sentence)})


def title(kind: Kind, name: str) -> str:
    """In English, for the operator's reports."""
    return result_title(kind, name).english()


def level_titles(kind: Kind, levels: Sequence[str | None]) -> dict[str, Title]:
    """By name, the titles of the results that are about these levels."""
    names = []
    for number in range(1, len(levels) + 1):
        names += [f"level_{number}", *(f"p_below_{number}_in_{lead}" for lead in LEADS)]
    return {name: result_title(kind, name, levels) for name in names}
