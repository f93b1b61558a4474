"""How far each daily feed has come. The web process uses this too, so it loads no model."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

import numpy as np

from db.database import Connection
from db.observations import Stream, coverage, read_observations
from db.places import source_sites
from dryline.core.periods import add_months
from dryline.core.records import finite
from dryline.monitor.calibration import Calibration
from dryline.monitor.config.monitor import Config


@dataclass(frozen=True)
class FeedStatus:
    """One daily series of one station."""

    station: str
    source: str
    variable: str
    # Held values count: they were delivered, and are reported as held.
    newest_day: date | None
    late: bool
    # That of the newest day, in the variable's unit. None if it is held, or the feed is a field.
    value: float | None = None


def feed_statuses(
    connection: Connection, config: Config, calibration: Calibration | None, as_of: int, today: date
) -> list[FeedStatus]:
    entries = calibration.manifest.stations if calibration else ()
    chosen = {(entry.product, entry.id): entry.sites for entry in entries}
    spans = cache(lambda source: coverage(connection, Stream(source, "daily"), as_of, today))
    ids = cache(lambda source: source_sites(connection, source).ids)

    @cache
    def newest(
        source: str, variable: str, sites: frozenset[str]
    ) -> tuple[date | None, float | None]:
        positions = np.flatnonzero([not sites or own in sites for own in ids(source)])
        if variable not in spans(source) or not positions.size:
            return None, None
        start, last = spans(source)[variable]
        for first in dict.fromkeys([last, max(start, add_months(last, -12)), start]):
            readings = read_observations(
                connection,
                Stream(source, "daily"),
                variables=[variable],
                positions=positions,
                first=first,
                last=last,
                as_of=as_of,
            )[variable]
            values = readings.values[: (today - first).days + 1]
            if (days := np.flatnonzero(~np.isnan(values).all(axis=1))).size:
                accepted = readings.accepted[days[-1]]
                value = finite(float(str(accepted[0]))) if accepted.size == 1 else None
                return first + timedelta(int(days[-1])), value
        return None, None

    found = []
    for product, site in config.stations():
        for name, feed in site.feeds().items():
            sites = frozenset(chosen.get((product, site.id), {}).get(name, ()))
            day, value = newest(feed.source, feed.variable, sites)
            limit = config.sources[feed.source].late_after_days
            late = day is not None and (today - day).days > limit
            found.append(FeedStatus(site.id, feed.source, feed.variable, day, late, value))
    return list(dict.fromkeys(found))


def late_feed_problems(config: Config, feeds: list[FeedStatus], today: date) -> list[str]:
    """One for each source with a late feed, led by its name."""
    problems = []
    for source in dict.fromkeys(feed.source for feed in feeds if feed.late):
        late = [feed for feed in feeds if feed.late and feed.source == source]
        day = min(feed.newest_day or today for feed in late)
        variables = " and ".join(dict.fromkeys(feed.variable for feed in late))
        stations = ", ".join(dict.fromkeys(feed.station for feed in late))
        problems.append(
            f"{source}: LATE. Its last {variables} for {stations} is of {day}, "
            f"{(today - day).days:,} days ago, and {config.sources[source].late_after_days} are "
            f"allowed. If that is usual for it, set lag_days under [sources.{source}]."
        )
    return problems
