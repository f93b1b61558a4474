"""A region's drought alert, from its shares of area."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from dryline.core.categories import LABELS
from dryline.core.hazards import SEVERITIES
from dryline.core.periods import add_months, last_day
from dryline.core.records import Alert, Finding, rounded
from dryline.core.sentences import stated
from dryline.monitor.alerts.lifecycle import Announcer
from dryline.monitor.config.alerts import AlertRules
from dryline.monitor.regional.sums import SHARES

MONTHS_WITHOUT_DATA = 3


def alert_level(shares: np.ndarray, not_covered: np.ndarray, before: int, rules: AlertRules) -> int:
    """The level, 1-4 or 0 for none, in the last month of cumulative (month, category) shares."""
    lowest = LABELS.index(rules.lowest_category)

    def worst(percents: np.ndarray, needed: float) -> int:
        return max((k for k in range(lowest, len(LABELS)) if percents[k] >= needed), default=0)

    # Area that has just gone missing may well be in drought: it raises nothing, and eases nothing.
    usual = not_covered[-MONTHS_WITHOUT_DATA - 1 :].min()
    unknown = np.maximum(not_covered[-rules.months_to_end :, None] - usual, 0)
    possible = np.nan_to_num(shares[-rules.months_to_end :]) + unknown
    holding = rules.share_percent - rules.hysteresis_percent
    held = worst(possible[-1], holding) or (lowest if worst(possible.max(axis=0), holding) else 0)
    return max(worst(shares[-1], rules.share_percent), min(before, held))


def drought_messages(
    history: pd.DataFrame,
    months: Sequence[date],
    earlier: Sequence[Alert],
    announcer: Announcer,
    rules: AlertRules,
) -> list[Alert]:
    """Step a region's alert through `months`. The first may be one that was stepped before."""
    shares, not_covered = history[SHARES].to_numpy(), history["share_not_covered"].to_numpy()
    chain = list(earlier)
    for month in months:
        end = history.index.get_loc(pd.Timestamp(month)) + 1
        label = f"{month:%Y-%m}"
        before = next((message for message in reversed(chain) if message.month < label), None)
        ongoing = before if before and before.active else None
        level = alert_level(shares[:end], not_covered[:end], ongoing.level if ongoing else 0, rules)
        last = chain[-1] if chain else None
        standing = last.level if last and last.active else 0
        # A revision is announced only if it moves the share by a whole percent.
        said = (
            last
            and last.month == label
            and _gist(last.values, level, rules) == _gist(_values(shares[end - 1]), level, rules)
        )
        if level == standing and (said or not level):
            continue
        start = ongoing.start if ongoing else month
        if last and last.start != start:
            last = None
        if level or (ongoing and _seen_to_end(history.iloc[:end], start, rules)):
            finding = _finding(
                announcer.place_name, start, month, level, standing, shares[end - 1], rules
            )
            message = announcer.follow(last, finding, month)
        else:  # its figures were revised away, or too few have come for too long
            message = announcer.withdraw(chain[-1], month)
        chain += [message] if message else []
    return chain[len(earlier) :]


def _seen_to_end(history: pd.DataFrame, start: date, rules: AlertRules) -> bool:
    """False if the drought may go on in the area that has lost its data since it began."""
    not_covered = history["share_not_covered"].loc[pd.Timestamp(start) :]
    lost = not_covered.iloc[-1] - not_covered.min()
    share = history[SHARES[LABELS.index(rules.lowest_category)]].iloc[-1]
    return bool(share + lost < rules.share_percent)


def _named(level: int, rules: AlertRules) -> int:
    """The category whose share a message gives."""
    return level or LABELS.index(rules.lowest_category)


def _values(shares: np.ndarray) -> dict[str, float | None]:
    return {name: rounded(share, 2) for name, share in zip(SHARES, shares, strict=True)}


def _gist(values: dict[str, float | None], level: int, rules: AlertRules) -> object:
    share = values[SHARES[_named(level, rules)]]
    return None if share is None else (round(share), share < rules.share_percent)


def _finding(
    place: str,
    start: date,
    month: date,
    level: int,
    standing: int,
    shares: np.ndarray,
    rules: AlertRules,
) -> Finding:
    shown = level or standing
    return Finding(
        key=f"{start:%Y-%m}",
        hazard="drought",
        basis="observed",
        level=shown,
        level_name=LABELS[shown],
        severity=SEVERITIES[shown - 1],
        start=start,
        end=None if level else last_day(add_months(month, -1)),
        values=_values(shares),
        **stated(
            "drought.alert",
            place=place,
            month=month,
            category=_named(level, rules),
            share=rounded(shares[_named(level, rules)], 4),
            over=not level,
            held=bool(level and shares[level] < rules.share_percent),
        ),
    )
