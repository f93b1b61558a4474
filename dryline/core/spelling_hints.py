"""What to say after a name that refers to nothing."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 8


def did_you_mean(wrong: str, names: Iterable[str]) -> str:
    """The likeliest name, or else the first few.

    >>> did_you_mean("Nort", ["north", "south"]), did_you_mean("x", ["north", "south"])
    ("Did you mean 'north'?", 'There are: north, south.')
    """
    folded = {name.casefold(): name for name in names}
    if likely := get_close_matches(wrong.casefold(), list(folded), 1):
        return f"Did you mean {folded[likely[0]]!r}?"
    listed = ", ".join(list(folded.values())[:_MOST_LISTED]) or "none"
    if len(folded) > _MOST_LISTED:
        listed += f" and {len(folded) - _MOST_LISTED:,} more"
    return f"There are: {listed}."
