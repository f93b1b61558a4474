"""The drought models' choices and defaults, for arguments, flags and the config alike."""

from typing import Final, Literal

JdiFit = Literal["seasonal", "pooled"]
JdiMethod = Literal["powered_exponential", "exponential", "matern", "best", "empirical"]

DEFAULT_JDI_FIT: Final = "seasonal"
DEFAULT_JDI_MODEL: Final = "powered_exponential"
DEFAULT_ZERO_BELOW_MM = 0.1
DEFAULT_INTERVAL_LEVEL = 0.9
DEFAULT_INTERVAL_WINDOWS = (3, 12)
LONGEST_LEAD = 6
