"""The flood model's choices, for arguments, flags and the config alike."""

from typing import Literal

# "rain" stands for the flow at a site that is fed by a river.
DriverName = Literal["sea", "rain"]
# What a forecast may also call each variable.
SHORT_NAMES = {"sea_level": "sea", "precipitation": "rain", "discharge": "flow"}
