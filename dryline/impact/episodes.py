"""Runs of days on which the water passed, or is likely to pass, the agency's thresholds."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from dryline.impact.daily import probability_name

# Days of high water that are closer together than this belong to one episode.
SEPARATION_DAYS = 3


@dataclass(frozen=True)
class Episode:
    start: date
    peak: date
    end: date
    # The highest threshold reached, counted from 1.
    rank: int
    # The peak day's row of results.
    values: dict[str, float]

    @property
    def is_measured(self) -> bool:
        return bool(np.isfinite(self.values.get("level", np.nan)))


@dataclass(frozen=True)
class Rule:
    """A threshold is reached if the gauge passed it or, with no reading, if it is likely enough."""

    # By name, in rising order.
    thresholds: Mapping[str, float]
    probability: float

    @classmethod
    def of(cls, thresholds: Mapping[str, float], probability: float) -> "Rule":
        return cls(dict(sorted(thresholds.items(), key=lambda item: item[1])), probability)

    @property
    def levels(self) -> list[float]:
        return list(self.thresholds.values())

    def threshold(self, rank: int) -> tuple[str, float]:
        return list(self.thresholds.items())[rank - 1]

    def episodes(self, days: pd.DataFrame) -> list[Episode]:
        """`days` is a result of the model on unbroken days, with or without the gauge's `level`."""
        stated = days[[probability_name(level) for level in self.levels]].to_numpy()
        gauge = days["level"].to_numpy() if "level" in days else np.full(len(days), np.nan)
        # Readings are stored in single precision, where 4.8 is a hair more than 4.8.
        passed = gauge.round(5)[:, None] > self.levels
        is_measured = np.isfinite(gauge)
        ranks = np.where(is_measured[:, None], passed, stated >= self.probability).sum(axis=1)
        reached = np.flatnonzero(ranks)
        breaks = np.flatnonzero(np.diff(reached) >= SEPARATION_DAYS) + 1
        dates, rows, found = days.index.date, days.to_numpy(dtype=float), []
        for run in np.split(reached, breaks) if reached.size else []:
            rank = int(ranks[run].max())
            height = np.where(is_measured[run], gauge[run], stated[run, rank - 1])
            peak = run[np.lexsort((-run, height, is_measured[run], ranks[run]))[-1]]
            values = dict(zip(days.columns, rows[peak].tolist(), strict=True))
            found.append(Episode(dates[run[0]], dates[peak], dates[run[-1]], rank, values))
        return found
