"""The `long_name` of each result. `dryline.core.language.titles` knows these patterns."""

import re
from collections.abc import Sequence

from dryline.supply.kinds import LEADS, Kind

_SUBJECTS = {"flow": "River flow", "storage": "Storage", "groundwater": "Groundwater level"}
# By a result's name, with # for each number in it.
_TITLES = {
    "value": "{subject}",
    "index": "{subject}, standardised",
    "index_#": "{subject}, standardised over {span}",
    "class": "{subject}, class from 1 (low) to 5 (high)",
    "percentile": "{subject}, percentile",
    "percent_of_normal": "{subject}, share of normal",
    "percent_of_capacity": "{subject}, share of capacity",
    "normal": "{subject}, normal for the month",
    "lowest": "{subject}, lowest for the month",
    "highest": "{subject}, highest for the month",
    "p#": "{subject}, percentile {number} for the month",
    "median_in_#": "{subject} in {span}, median",
    "low_in_#": "{subject} in {span}, low end of its 80% interval",
    "high_in_#": "{subject} in {span}, high end of its 80% interval",
    "skill_in_#": "{subject} in {span}, skill against climatology",
    "persistence_skill_in_#": "{subject} in {span}, skill against persistence",
    "threshold": "{subject}, threshold of low flow",
    "level_#": "{subject}, level {number}",
    "p_below_#_in_#": "{subject} in {span}, chance of being under level {number}",
}
RESULT_PATTERNS = tuple(_TITLES)
_OF_NAMED_LEVELS = {
    "level_#": "{subject}, level “{name}”",
    "p_below_#_in_#": "{subject} in {span}, chance of being under “{name}”",
}


def title(kind: Kind, name: str, levels: Sequence[str | None] = ()) -> str:
    """`levels` are the names of the levels, where they are known.

    >>> title("storage", "p_below_2_in_1")
    'Storage in 1 month, chance of being under level 2'
    >>> title("storage", "level_2", ["Reserve", "Empty"])
    'Storage, level “Empty”'
    """
    numbers = re.findall(r"\d+", name) or [""]
    span = f"{numbers[-1]} month{'' if numbers[-1] == '1' else 's'}"
    key = re.sub(r"\d+", "#", name)
    if key in _OF_NAMED_LEVELS and (level := dict(enumerate(levels, 1)).get(int(numbers[0]))):
        return _OF_NAMED_LEVELS[key].format(subject=_SUBJECTS[kind], name=level, span=span)
    return _TITLES[key].format(subject=_SUBJECTS[kind], number=numbers[0], span=span)


def level_titles(kind: Kind, levels: Sequence[str | None]) -> dict[str, str]:
    """By name, the titles of the results that are about these levels."""
    names = []
    for number in range(1, len(levels) + 1):
        names += [f"level_{number}", *(f"p_below_{number}_in_{lead}" for lead in LEADS)]
    return {name: title(kind, name, levels) for name in names}
