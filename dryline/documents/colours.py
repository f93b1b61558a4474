"""The colours of every document, and scales that give a value its colour and label."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

from dryline.core.language import tr

WHITE, INK = "#FFFFFF", "#17232E"
# Missing data is grey and hatched, and what lies outside the monitor is the backdrop.
MISSING, MISSING_LINES, BACKDROP = "#D5D8DB", "#8A9198", "#E8EEF2"


@dataclass(frozen=True)
class Scale:
    """Class `n` holds the values above `breaks[n - 1]`, up to and with `breaks[n]`."""

    breaks: tuple[float, ...]
    colours: tuple[str, ...]
    # The labels: called for each reader, or else marked as `translatable`.
    words: Callable[[], tuple[str, ...]] | tuple[str, ...]
    # Short forms of the labels, to write on a map.
    marks: tuple[str, ...] = ()

    @property
    def labels(self) -> tuple[str, ...]:
        return self.words() if callable(self.words) else tuple(map(tr, self.words))

    def colour(self, value: float) -> str:
        return self.colours[bisect_left(self.breaks, value)]


def ink_on(colour: str) -> str:
    """Dark or white text, whichever stands out more.

    >>> ink_on("#FFFF00"), ink_on("#E60000")
    ('#17232E', '#FFFFFF')
    """
    red, green, blue = ((part / 255) ** 2.2 for part in bytes.fromhex(colour[1:]))
    return INK if 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.21 else WHITE
