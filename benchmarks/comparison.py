"""One row of the benchmarks' table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    work: str
    against: str
    ours: float
    theirs: float
    unit: str
    # In the direction that `target` speaks of.
    ratio: float
    target: str
    met: bool
    # How the two answers were checked against each other, with the figures found.
    agreement: str


def at_most(
    limit: float, work: str, against: str, ours: float, theirs: float, unit: str, note: str = ""
) -> Comparison:
    ratio = ours / theirs
    return Comparison(
        work, against, ours, theirs, unit, ratio, f"at most {limit}", ratio <= limit, note
    )
