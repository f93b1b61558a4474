"""The drought models' choices and defaults, for arguments, flags and the config alike."""

from collections.abc import Iterable
from typing import Final, Literal

JdiFit = Literal["seasonal", "pooled"]
JdiMethod = Literal["powered_exponential", "exponential", "matern", "best", "empirical"]

DEFAULT_JDI_FIT: Final = "seasonal"
DEFAULT_JDI_MODEL: Final = "powered_exponential"
DEFAULT_CATEGORIES_FROM = "jdi"
DEFAULT_ZERO_BELOW_MM = 0.1
DEFAULT_INTERVAL_LEVEL = 0.9
DEFAULT_INTERVAL_WINDOWS = (3, 12)
LONGEST_LEAD = 6


def category_window(categories_from: str, long_windows: Iterable[int] = ()) -> int | None:
    """The months of the SPI that sets the categories, or None for the JDI.

    >>> category_window("spi_6"), category_window("jdi")
    (6, None)
    """
    if categories_from == "jdi":
        return None
    windows = {f"spi_{months}": months for months in (*range(1, 13), *long_windows)}
    if categories_from not in windows:
        raise ValueError(
            f'categories come from "jdi", from "spi_1" to "spi_12", or from the SPI of one of '
            f"the long windows, not from {categories_from!r}"
        )
    return windows[categories_from]
