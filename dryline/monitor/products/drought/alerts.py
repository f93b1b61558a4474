"""A region's drought alert, from its shares of area. No month rests on later ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from dryline.core.categories import LABELS
from dryline.core.hazards import SEVERITIES
from dryline.core.periods import add_months, last_day, months_between
from dryline.core.records import Finding, rounded
from dryline.core.sentences import stated
from dryline.monitor.config.alerts import AlertRules
from dryline.monitor.regional.sums import SHARES

MONTHS_WITHOUT_DATA = 3


def alert_levels(shares: np.ndarray, not_covered: np.ndarray, rules: AlertRules) -> list[int]:
    """Each month's level, 1-4 or 0 for none, from cumulative (month, category) shares."""
    lowest, months = LABELS.index(rules.lowest_category), np.arange(len(shares))

    def worst(percents: np.ndarray, needed: float) -> np.ndarray:
        return ((percents[:, lowest:] >= needed) * np.arange(lowest, len(LABELS))).max(axis=1)

    def last(count: int) -> np.ndarray:
        return np.maximum(months - np.arange(count)[:, None], 0)

    # Area that has just gone missing may well be in drought: it raises nothing, and eases nothing.
    usual, recent = (
        not_covered[last(MONTHS_WITHOUT_DATA + 1)].min(axis=0),
        last(rules.months_to_end),
    )
    possible = np.nan_to_num(shares)[recent] + np.maximum(not_covered[recent] - usual, 0)[..., None]
    holding = rules.share_percent - rules.hysteresis_percent
    held = np.maximum(worst(possible[0], holding), lowest * (worst(possible.max(0), holding) > 0))
    # A level stands where it was raised in some month, and has been held in each month since.
    raised, levels = worst(shares, rules.share_percent), np.zeros(len(shares), int)
    for level in range(1, len(LABELS)):
        last_raised = np.maximum.accumulate(np.where(raised >= level, months, -1))
        last_lost = np.maximum.accumulate(np.where(held < level, months, 0))
        levels += last_raised >= last_lost
    return levels.tolist()


@dataclass(frozen=True)
class DroughtCourse:
    """What a region's shares say of its alert, in every month of `history`."""

    place: str
    first: date
    # By name, for every month from `first` on.
    history: Mapping[str, np.ndarray]
    rules: AlertRules

    @cached_property
    def _levels(self) -> list[int]:
        shares = np.column_stack([self.history[name] for name in SHARES])
        return alert_levels(shares, self.history["share_not_covered"], self.rules)

    def finding(self, month: date) -> Finding | None:
        """The alert in force, or the one that this month's data show to be over."""
        at, levels = months_between(self.first, month), self._levels
        if not 0 <= at < len(levels):
            return None
        level = levels[at]
        last = at if level else at - 1
        if last < 0 or not levels[last]:
            return None
        shares, gaps = (
            [self.history[name][at] for name in SHARES],
            self.history["share_not_covered"],
        )
        start = reached = last
        while start and levels[start - 1]:
            start -= 1
        while reached and levels[reached - 1] == levels[last]:
            reached -= 1
        named = level or LABELS.index(self.rules.lowest_category)
        # The drought may go on in the area that has lost its data since it began.
        lost = gaps[at] - gaps[start : at + 1].min()
        if not level and not shares[named] + lost < self.rules.share_percent:
            return None
        return Finding(
            key=f"{add_months(self.first, start):%Y-%m}",
            hazard="drought",
            basis="observed",
            level=levels[last],
            level_name=LABELS[levels[last]],
            severity=SEVERITIES[levels[last] - 1],
            start=add_months(self.first, start),
            level_since=add_months(self.first, reached),
            end=None if level else last_day(add_months(month, -1)),
            values={name: rounded(share, 2) for name, share in zip(SHARES, shares, strict=True)},
            **stated(
                "drought.alert",
                place=self.place,
                month=month,
                category=named,
                share=rounded(shares[named], 4),
                over=not level,
                held=bool(level and shares[level] < self.rules.share_percent),
            ),
        )

    def gist(self, finding: Finding) -> object:
        """A revised month is announced again only if its share moves by a whole percent."""
        share = finding.values[SHARES[finding.level]]
        return None if share is None else (round(share), share < self.rules.share_percent)
