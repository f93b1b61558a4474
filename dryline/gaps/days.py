"""What is known of a month that lacks some days, as three monthly variables beside its total."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from dryline.readers.clock import DAILY
from dryline.stats.kriging import distances_km, positions

if TYPE_CHECKING:
    from dryline.readers.steps import Track

# The rain of the days that were read, in mm.
READ = "rain_read"
# The share of the month's days that were not.
UNREAD = "rain_unread"
# The share of the neighbours' rain that fell on those days.
NEARBY = "rain_unread_nearby"
PART_MONTHS = (READ, UNREAD, NEARBY)
# A month that lacks more of its days says too little about the normal, and about its neighbours.
NEARLY_WHOLE = 0.25

# The world's record for a day.
_MOST_MM_A_DAY = 1825
_DAYS_AT_ONCE = 2_000_000


def part_months(
    tracks: Sequence["Track"], start: int, stop: int, latitude: np.ndarray, longitude: np.ndarray
) -> dict[str, np.ndarray]:
    """`(month, gauge)` from daily or finer rain. Missing where all days are there, or none.

    A month rests on no other. Where no month lacks a day, there are no variables.
    """
    places = positions(latitude, longitude)
    found = {name: np.full((stop - start, len(places)), np.nan) for name in PART_MONTHS}
    for month, rain in enumerate(_days_by_month(tracks, start, stop)):
        is_read = (rain >= 0) & (rain <= _MOST_MM_A_DAY)
        partial = np.flatnonzero(np.isnan(rain).any(axis=0) & is_read.any(axis=0))
        if not partial.size:
            continue
        rain = np.where(is_read, rain, 0)
        found[READ][month, partial] = rain[:, partial].sum(axis=0)
        found[UNREAD][month, partial] = 1 - is_read[:, partial].mean(axis=0)
        found[NEARBY][month, partial] = _share_nearby(rain, is_read, places, partial)
    return {} if np.isnan(found[READ]).all() else found


def _days_by_month(tracks: Sequence["Track"], start: int, stop: int) -> Iterator[np.ndarray]:
    """Each month's `(day, gauge)`. A later track wins."""
    stride = max(_DAYS_AT_ONCE // (31 * tracks[0].width), 1)
    for first in range(start, stop, stride):
        edges = DAILY.first_days(np.arange(first, min(first + stride, stop) + 1))
        days = np.full((edges[-1] - edges[0], tracks[0].width), np.nan)
        for track in tracks:
            own, _ = track.values("daily", edges[0], edges[-1])
            days = np.where(np.isnan(own), days, own)
        yield from np.split(days, edges[1:-1] - edges[0])


def _share_nearby(
    rain: np.ndarray, is_read: np.ndarray, places: np.ndarray, gauges: np.ndarray
) -> np.ndarray:
    """By inverse distance. Where the neighbours tell nothing, every day counts the same."""
    # Gauges without a position count alike.
    distance = np.nan_to_num(distances_km(places, places[gauges]), nan=1000)
    weights = (distance + 5) ** -3.0
    weights[gauges, np.arange(len(gauges))] = 0
    total = is_read @ weights
    is_told = total > 0
    nearby = (rain @ weights) / np.where(is_told, total, 1)
    usual = nearby.sum(axis=0) / np.maximum(is_told.sum(axis=0), 1)
    nearby = np.where(is_told, nearby, usual)
    nearby[:, usual == 0] = 1
    return (nearby * ~is_read[:, gauges]).sum(axis=0) / nearby.sum(axis=0)
