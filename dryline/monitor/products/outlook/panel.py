"""The outlook on the map. No chance is shown without its tested skill."""

import re

from dryline.monitor.panels import Panel


def _skill(name: str) -> str | None:
    if found := re.fullmatch(r"p_d\d(_in_\d+)", name):
        return f"drought_skill{found[1]}"
    if found := re.fullmatch(r"p_agricultural_drought(_in_\d+)", name):
        return f"agricultural_drought_skill{found[1]}"
    return None


PANEL = Panel(key_figures=(), first_layers={"p_d1_in_3": 6}, menu_rank=20, skill=_skill)
