"""Sites whose feeds cut their days at different hours."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from dryline.monitor.config.monitor import Config
from dryline.readers.options import parse_zone
from dryline.sources.options import Source, UrlSource


def uneven_days(config: Config) -> Iterator[tuple[str, str]]:
    """Each source of days from 09:00 GMT that a site pairs with other days, and the cure."""
    for _, site in config.stations():
        sources = {feed.source: config.sources[feed.source] for feed in site.feeds().values()}
        others = [name for name, source in sources.items() if not _begins_at_nine(source)]
        for name, source in sources.items():
            if others and isinstance(source, UrlSource) and source.has_water_days:
                text = (
                    f"The Environment Agency's daily values run from 09:00 GMT, so at {site.name} "
                    "a night's rain or flow counts a day early. Take its 15-minute measure, or "
                    f'set read.time_zone = "Etc/GMT+9" for {" and ".join(others)}. Then calibrate.'
                )
                yield name, text


def _begins_at_nine(source: Source) -> bool:
    if isinstance(source, UrlSource) and source.has_water_days and not source.record:
        return True
    zone = parse_zone(source.read.time_zone or "UTC")
    return datetime(2000, 7, 1, tzinfo=zone).utcoffset() == timedelta(hours=-9)
