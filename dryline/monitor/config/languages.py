"""`languages` and `[units]`: how readers are shown things. Stored values keep their units.

languages = ["pt", "en"]    # the first is the default

[units]
rain = "in"
level = "ft"
temperature = "degF"
flow = "cfs"
volume = "acre-ft"          # or "hm3"
"""

from typing import Annotated, Literal

from pydantic import AfterValidator

from dryline.core.language.catalogues import language_tag
from dryline.core.language.units import STORED
from dryline.core.options import Section
from dryline.errors import ConfigError


def _tag(text: str) -> str:
    try:
        return language_tag(text)
    except ConfigError as error:
        raise ValueError(str(error).rstrip(".")) from None


Language = Annotated[str, AfterValidator(_tag)]


class DisplayUnits(Section):
    rain: Literal["mm", "in"] = "mm"
    level: Literal["m", "ft"] = "m"
    temperature: Literal["degC", "degF"] = "degC"
    flow: Literal["m3/s", "cfs"] = "m3/s"
    # Default: as it is stored.
    volume: Literal["m3", "hm3", "acre-ft"] | None = None
    distance: Literal["km", "mi"] = "km"
    area: Literal["ha", "acres"] = "ha"

    def by_stored_unit(self) -> dict[str, str]:
        chosen = self.model_dump(exclude_defaults=True)
        return {old: new for kind, new in chosen.items() for old in STORED[kind] if old != new}
