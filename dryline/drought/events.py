"""Droughts as runs of dry months (run theory)."""

from bisect import bisect_right, insort
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from dryline.core.categories import THRESHOLDS
from dryline.core.periods import add_months, last_day
from dryline.core.records import Event
from dryline.core.sentences import stated
from dryline.drought.sentences import EVENT
from dryline.stats.monthly import Monthly
from dryline.stats.runs import unbroken_runs

_COLUMNS = {
    **dict.fromkeys(("start", "peak", "end"), "datetime64[s]"),
    **{"ongoing": "bool", "duration": "int64"},
    **dict.fromkeys(("severity", "intensity", "lowest", "peak_area", "mean_area"), "float64"),
    **dict.fromkeys(("rank", "droughts_so_far"), "int64"),
}


def find_droughts(
    index: pd.Series,
    area: pd.Series | None = None,
    *,
    threshold: float = THRESHOLDS[0],
    reaching: float = THRESHOLDS[1],
) -> list[Event]:
    """List the droughts in a monthly index, in order of time.

    A drought is a run of dry months. A missing month ends it, and later months never change one
    that has ended. `drought_table` gives the same as a table.

    Parameters
    ----------
    index
        A monthly standardised index, such as the JDI of one site.
    area
        For a region: the percent of it in drought in each month.
    threshold
        A month at or under this index is dry. Default: D0.
    reaching
        A run counts only if it gets down to this. Default: D1.

    Returns
    -------
    list of Event
        Each has a `start`, `peak` and `end`. Its `values` hold its `duration` in months, its
        `severity` (minus the sum of the index), `intensity` (severity per month), `peak` (the
        lowest index), `peak_area` and `mean_area`, and its `rank` by severity among the
        `droughts_so_far`, itself included.

    Raises
    ------
    InputError
        If the index has no dates, or a month twice.

    Examples
    --------
    >>> months = pd.date_range("2020-01", periods=5, freq="MS")
    >>> find_droughts(pd.Series([0.3, -0.6, -1.4, 0.1, -0.7], months))[0].summary
    '2 months from February 2020, down to −1.40 (D2) in March 2020: the first drought on record.'
    """
    if index.empty:
        return []
    record = Monthly.of(index)
    values = record.values[:, 0]
    shares = np.full(len(values), np.nan)
    if area is not None and not area.empty:
        shares = Monthly.of(area).between(record.first, record.numbers[-1]).values[:, 0]
    runs = dry_runs(values, threshold, reaching)
    return run_events(runs, values, shares, record.months.date[0])


class DryRun(NamedTuple):
    """The positions of a drought's first month and of the month after it."""

    start: int
    stop: int
    severity: float


def dry_runs(
    values: np.ndarray, threshold: float = THRESHOLDS[0], reaching: float = THRESHOLDS[1]
) -> list[DryRun]:
    """The droughts of `find_droughts` in unbroken months, without the cost of describing them."""
    edges = unbroken_runs(values <= threshold)
    deep = np.append(0, np.cumsum(values <= reaching))[edges]
    return [
        DryRun(start, stop, -float(values[start:stop].sum()))
        for start, stop in edges[deep[:, 1] > deep[:, 0]].tolist()
    ]


def run_events(
    runs: list[DryRun], values: np.ndarray, shares: np.ndarray, first: date, skip: int = 0
) -> list[Event]:
    """Describe all but the first `skip` runs. The arrays' months begin with `first`."""
    events: list[Event] = []
    severities = sorted(run.severity for run in runs[:skip])
    for start, stop, severity in runs[skip:]:
        run, covered = values[start:stop], shares[start:stop]
        insort(severities, severity)
        rank = 1 + len(severities) - bisect_right(severities, severity)
        covered = covered[~np.isnan(covered)]
        peak = add_months(first, start + int(run.argmin()))
        reached = [code for code, cut in enumerate(THRESHOLDS) if run.min() <= cut]
        told = stated(
            EVENT,
            start=add_months(first, start),
            months=len(run),
            peak=peak,
            lowest=run.min(),
            category=max(reached, default=None),
            rank=rank,
            droughts=len(severities),
            end_hidden=np.isnan(values[stop : stop + 1]).any(),
        )
        events.append(
            Event(
                start=add_months(first, start),
                peak=peak,
                end=last_day(add_months(first, stop - 1)),
                ongoing=bool(stop == len(values)),
                **told,
                values={
                    "duration": len(run),
                    "severity": severity,
                    "intensity": severity / len(run),
                    "peak": run.min(),
                    "peak_area": covered.max() if covered.size else None,
                    "mean_area": covered.mean() if covered.size else None,
                    "rank": rank,
                    "droughts_so_far": len(severities),
                },
            )
        )
    return events


def drought_table(
    index: pd.Series,
    area: pd.Series | None = None,
    *,
    threshold: float = THRESHOLDS[0],
    reaching: float = THRESHOLDS[1],
) -> pd.DataFrame:
    """The droughts of `find_droughts` as a table, with a row for each.

    Parameters
    ----------
    index, area, threshold, reaching
        As for `find_droughts`.

    Returns
    -------
    pandas.DataFrame
        The dates `start`, `peak` and `end`, `ongoing`, and a column for each of an event's
        values. The value `peak`, the lowest index, is named `lowest`.

    Examples
    --------
    >>> months = pd.date_range("2020-01", periods=5, freq="MS")
    >>> drought_table(pd.Series([0.3, -0.6, -1.4, 0.1, -0.7], months))[["start", "end", "lowest"]]
           start        end  lowest
    0 2020-02-01 2020-03-31    -1.4
    """
    rows = [
        event.values | {"lowest": event.values["peak"]} | dict(event)
        for event in find_droughts(index, area, threshold=threshold, reaching=reaching)
    ]
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
