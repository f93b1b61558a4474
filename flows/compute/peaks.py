"""The time of a flood's peak. Days are all that is stored, so it is looked up in the archive."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime

import pandas as pd

from db.inputs import files_in_force
from dryline.core.hazards import HAZARDS
from dryline.core.records import Finding
from dryline.core.sentences import stated
from dryline.errors import DrylineError
from dryline.monitor.config.daily_site import Feed, ForecastSite
from dryline.readers.options import parse_zone
from dryline.readers.peaks import highest_reading
from dryline.sources.archive import archived
from dryline.sources.copies import readable
from dryline.variables import variable
from flows.inputs.observations import Observations

# Older alerts have been sent, and are not worth a reading of the archive at each update.
_RECENT = pd.Timedelta(days=62)
_FILES_TRIED = 3


def with_peak_time(
    finding: Finding,
    stored: Observations,
    site: ForecastSite,
    sites: Mapping[str, Sequence[str]],
    series: pd.DataFrame,
) -> Finding:
    """`sites` are those of each feed. A finding without timed readings stays as it is."""
    name = HAZARDS[finding.hazard].peak_feed
    last = pd.Timestamp(finding.end or series.index[-1])
    if name is None or finding.basis != "observed" or last < series.index[-1] - _RECENT:
        return finding
    days, feed = series[name][pd.Timestamp(finding.start) : last].dropna(), site.feeds()[name]
    if days.empty or finding.probability is not None:
        return finding
    time = _time_of(stored, feed, sites[name][0], days.idxmax().date(), days.max())
    if time is None:
        return finding
    zone = site.time_zone or stored.config.sources[feed.source].read.time_zone or "UTC"
    time = time.astimezone(parse_zone(zone))
    facts = finding.facts | {"peak_time": {"time": time, "zone": time.tzname()}}
    return finding.model_copy(update=stated(str(facts.pop("kind")), **facts))


def _time_of(
    stored: Observations, feed: Feed, site: str, day: date, value: float
) -> datetime | None:
    source, known = stored.config.sources[feed.source], variable(feed.variable)
    entries = files_in_force(stored.connection, stored.as_of, source=feed.source, step="daily")
    covering = [entry for entry in entries if entry.first <= day <= entry.last]
    for entry in covering[::-1][:_FILES_TRIED]:
        # No alert waits for this.
        with suppress(DrylineError, OSError), readable(source) as path_of:
            (file,) = archived([stored.config.folder / entry.name])
            if file is None:
                continue
            path = path_of(file)
            found = highest_reading(path, feed.variable, site, day, source.read)
            is_a_maximum = known is None or known.daily == "max"
            if found and (not is_a_maximum or math.isclose(found[0], value, abs_tol=1e-4)):
                return found[1]
    return None
