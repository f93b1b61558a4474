"""A region's month against its own past. Only its normals may rest on later months."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from dryline.core.categories import LABELS, THRESHOLDS
from dryline.core.periods import DEFAULT_REFERENCE, add_months, months_between
from dryline.core.records import Event, rounded
from dryline.drought.events import DryRun, dry_runs, run_events
from dryline.monitor.bulletin.model import DroughtRun, RegionMonth, Shares
from dryline.monitor.regional import weather
from dryline.monitor.regional.sums import SHARES
from dryline.monitor.regional.weather import WeatherRecord

FIELDS = frozenset([*SHARES, "share_not_covered", "dsci", *weather.FIELDS])
_COMPARABLE_PERCENT = 5
# As many as are computed, so that a reader's whole number is rounded once only.
_DSCI_DIGITS = 4


@dataclass(frozen=True)
class RegionHistory:
    id: str
    name: str
    first: date
    # The region's `FIELDS` and its index, for every month from `first` on.
    columns: Mapping[str, np.ndarray]
    share_percent: float
    counts_gauges: bool
    reference: tuple[int, int] = DEFAULT_REFERENCE
    # The column of the index that sets the categories.
    rated_by: str = "jdi"
    layer: str | None = None
    parents: tuple[str, ...] = ()

    def droughts_since(self, month: date) -> tuple[date, list[Event]]:
        """The droughts that results from `month` on can alter, and the month that none precedes."""
        index, at = self.columns[self.rated_by], max(months_between(self.first, month), 0)
        while at and index[at - 1] <= THRESHOLDS[0]:
            at -= 1
        settled = sum(run.start < at for run in self._runs)
        events = run_events(self._runs, index, self.columns["share_d1"], self.first, settled)
        return add_months(self.first, at), events

    @cached_property
    def _runs(self) -> list[DryRun]:
        return dry_runs(self.columns[self.rated_by])

    @cached_property
    def _weather(self) -> WeatherRecord | None:
        return WeatherRecord.of(self.first, self.reference, self.columns)

    def month(self, month: date, means: Mapping[str, dict[str, float | None]]) -> RegionMonth:
        at = months_between(self.first, month)
        dsci = self.columns["dsci"][: at + 1]
        cumulative = np.array([self.columns[name][at] for name in SHARES])
        not_covered = self.columns["share_not_covered"][at]
        has_dsci = not np.isnan(dsci[at])
        in_drought = self.columns["share_d1"][at::-1] >= self.share_percent
        months_in_drought = int(np.argmin(np.append(in_drought, False)))

        shares = categorical = rated_part = None
        if not np.isnan(cumulative[0]):
            shares = _shares(cumulative)
            categorical = _shares(-np.diff(cumulative, append=0))
            if rated := 100 - not_covered:
                rated_part = _shares((100 * cumulative / rated).clip(max=100))

        # If a dry part lost its data, the rest would look like relief.
        gaps = self.columns["share_not_covered"][: at + 1]
        comparable = ~np.isnan(dsci) & (
            (abs(gaps - not_covered) <= _COMPARABLE_PERCENT) | (not has_dsci)
        )

        def change(months: int) -> float | None:
            if at < months or not comparable[at - months]:
                return None
            return rounded(dsci[at] - dsci[at - months], _DSCI_DIGITS)

        return RegionMonth(
            id=self.id,
            name=self.name,
            layer=self.layer,
            parents=list(self.parents),
            cumulative=shares,
            categorical=categorical,
            rated_part=rated_part,
            no_drought=rounded(np.maximum(100 - not_covered - cumulative[0], 0), 2),
            not_covered=round(not_covered, 2),
            dsci=rounded(dsci[at], _DSCI_DIGITS),
            dsci_change_1=change(1),
            dsci_change_3=change(3),
            dsci_change_12=change(12),
            # A small rated part can show a drought, but not that there is none.
            months_in_drought=months_in_drought if has_dsci or months_in_drought else None,
            rank=int((dsci[comparable] > dsci[at]).sum()) + 1 if has_dsci else None,
            months_on_record=int(comparable.sum()),
            months_left_out=int((~np.isnan(dsci) & ~comparable).sum()),
            counts_gauges=self.counts_gauges,
            drought=self._drought_so_far(at),
            weather=self._weather.month(month) if self._weather else None,
            means=dict(means),
        )

    def _drought_so_far(self, at: int) -> DroughtRun | None:
        count = bisect_right(self._runs, at, key=lambda run: run.start) - 1
        if count < 0 or at >= self._runs[count].stop:
            return None
        start = self._runs[count].start
        so_far = self.columns[self.rated_by][start : at + 1]
        if so_far.min() > THRESHOLDS[1]:
            return None  # only later months will make this dry spell a drought
        severity = -so_far.sum()
        earlier = [run.severity for run in self._runs[:count]]
        return DroughtRun(
            start=f"{add_months(self.first, start):%Y-%m}",
            months=len(so_far),
            severity=round(severity, 2),
            rank=sum(other > severity for other in earlier) + 1,
            droughts_on_record=len(earlier) + 1,
        )


def _shares(percents: np.ndarray) -> Shares:
    return Shares(**dict(zip(LABELS, (percents.round(2) + 0.0).tolist(), strict=True)))
