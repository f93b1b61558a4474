"""The soil model's choices and defaults, for arguments, flags and the config alike."""

from typing import Final, Literal

NamedWindows = Literal["grass", "forest", "auto"]
Order = Literal["standard", "best"]

DEFAULT_WINDOWS: Final = "grass"
DEFAULT_ORDER: Final = "standard"
