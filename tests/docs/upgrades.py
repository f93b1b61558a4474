"""Where a program that follows the newest release's manual must change. Empty it at a release."""

from typing import NamedTuple


class Break(NamedTuple):
    # Text of the released manual, and what the upgrade step makes of it.
    was: str
    becomes: str
    # Words of that step in CHANGELOG.md.
    step: str


BREAKS: list[Break] = []
