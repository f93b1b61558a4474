"""The flood model's choices, for arguments, flags and the config alike."""

from typing import Literal

# "rain" stands for the flow at a site that is fed by a river.
DriverName = Literal["sea", "rain"]
