"""Totals over windows of time that may overlap, as amounts for steps that do not.

GEFS gives hours 0-3, 0-6, 6-9 and 6-12, and ECMWF 0-3, 0-6, 0-9 and 0-12. Each window says how
much a running total grew between two moments, so what fell from 3 to 6 follows from either.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

Span = tuple[int, int]  # start and end, in seconds since 1970
# The windows of one model run, each with what loads its total at every site.
Run = Mapping[Span, Callable[[], np.ndarray]]


@dataclass(frozen=True)
class Piece:
    """A step, whose amount is the sum of these windows' totals, each with its sign."""

    start: int
    end: int
    signs: Mapping[Span, int]


def pieces(windows: Collection[Span]) -> list[Piece]:
    """The shortest steps that the windows tell apart, in order and without overlap.

    >>> [(piece.start, piece.end) for piece in pieces([(0, 3), (0, 6), (6, 9), (12, 18)])]
    [(0, 3), (3, 6), (6, 9), (12, 18)]
    """
    found = []
    for totals in _running_totals(windows):
        for start, end in pairwise(sorted(totals)):
            signs = Counter(totals[end])
            signs.subtract(totals[start])
            if (start, end) in windows:
                signs = Counter([(start, end)])
            found.append(Piece(start, end, {span: sign for span, sign in signs.items() if sign}))
    apart: list[Piece] = []
    for piece in sorted(found, key=lambda piece: (piece.end, -piece.start)):
        if not apart or piece.start >= apart[-1].end:
            apart.append(piece)
    return apart


def _running_totals(windows: Collection[Span]) -> list[dict[int, dict[Span, int]]]:
    """For each set of moments that windows link, the total from its first moment to each."""
    links = defaultdict(list)
    for start, end in sorted(windows):
        links[start].append((end, (start, end), 1))
        links[end].append((start, (start, end), -1))
    groups, seen = [], set()
    for first in sorted(links):
        if first in seen:
            continue
        totals: dict[int, dict[Span, int]] = {first: {}}
        reached = [first]
        for moment in reached:
            for other, span, sign in links[moment]:
                if other not in totals:
                    totals[other] = totals[moment] | {span: sign}
                    reached.append(other)
        seen.update(reached)
        groups.append(totals)
    return groups


def amounts(runs: Sequence[Run], steps: np.ndarray, sites: int, longest: int) -> np.ndarray:
    """(step, site) for steps given as (start, end). A piece is spread evenly over its steps.

    A later run replaces an earlier one. Pieces over `longest` seconds are left missing.
    """
    found = np.full((len(steps), sites), np.nan, np.float32)
    first, last = steps.min(initial=np.iinfo(np.int64).max), steps.max(initial=0)
    for run in runs:
        if not any(start < last and end > first for start, end in run):
            continue
        total = cache(lambda span, run=run: run[span]())
        for piece in pieces(run):
            length = piece.end - piece.start
            inside = (steps[:, 0] >= piece.start) & (steps[:, 1] <= piece.end)
            if length <= longest and inside.any():
                amount = sum(sign * total(span) for span, sign in piece.signs.items())
                found[inside] = np.diff(steps[inside]) / length * amount
    return found
