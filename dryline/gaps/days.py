"""What is known of a month that lacks some days, as three monthly variables beside its total."""

import numpy as np

from dryline.stats.kriging import distances_km, positions

# The rain of the days that were read, in mm.
READ = "rain_read"
# The share of the month's days that were not.
UNREAD = "rain_unread"
# The share of the neighbours' rain that fell on those days.
NEARBY = "rain_unread_nearby"
PART_MONTHS = (READ, UNREAD, NEARBY)

# The world's record for a day.
_MOST_MM_A_DAY = 1825


def part_months(
    days: np.ndarray, cuts: np.ndarray, latitude: np.ndarray, longitude: np.ndarray
) -> dict[str, np.ndarray]:
    """`(month, gauge)` from `(day, gauge)` rain. Missing where all days are there, or none.

    `cuts` are the rows on which the months begin, and the end. A month rests on no other.
    """
    places = positions(latitude, longitude)
    found = {name: np.full((len(cuts) - 1, days.shape[1]), np.nan) for name in PART_MONTHS}
    for month in range(len(cuts) - 1):
        rain = days[cuts[month] : cuts[month + 1]]
        is_read = (rain >= 0) & (rain <= _MOST_MM_A_DAY)
        partial = np.flatnonzero(np.isnan(rain).any(axis=0) & is_read.any(axis=0))
        if not partial.size:
            continue
        rain = np.where(is_read, rain, 0)
        found[READ][month, partial] = rain[:, partial].sum(axis=0)
        found[UNREAD][month, partial] = 1 - is_read[:, partial].mean(axis=0)
        found[NEARBY][month, partial] = _share_nearby(rain, is_read, places, partial)
    return found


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
