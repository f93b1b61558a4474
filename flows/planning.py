"""What an update has to do: which months are due, and from where results must be recomputed."""

from dataclasses import dataclass
from datetime import date, timedelta

import dryline
from db.observations import Stream, changed_months
from db.runs import Run, latest_run
from dryline import readers
from dryline.calibration import Calibration
from dryline.config.monitor import Config
from dryline.periods import add_months, month_range
from dryline.regional.areas import regions_digest, with_plain_ids
from dryline.regions import Region
from flows.observations import Observations


@dataclass(frozen=True)
class Plan:
    calibration: Calibration
    regions: list[Region]
    run: Run
    previous: Run | None
    # The first month on record.
    first: date | None
    # The months with new or corrected observations since the previous run.
    changed: dict[Stream, set[date]]

    @property
    def months(self) -> list[date]:
        """The months to compute."""
        since, through = self.run.since, self.run.through
        return month_range(since, through) if since and through else []

    @property
    def published_through(self) -> date | None:
        return self.previous.through if self.previous else None

    @property
    def recalibrated(self) -> bool:
        return self.previous is not None and self.previous.calibration != self.run.calibration


def configured_regions(config: Config) -> list[Region]:
    if config.regions is None:
        return []
    options = config.regions.model_dump(exclude={"file"})
    return with_plain_ids(readers.read_regions(config.regions.file, **options))


def make_plan(
    stored: Observations, calibration: Calibration, today: date, limit: date | None
) -> Plan:
    previous = latest_run(stored.connection)
    regions = configured_regions(stored.config)
    digest = regions_digest(regions)
    changed = changed_months(stored.connection, previous.batch if previous else 0, stored.as_of)
    first, through = _months_due(stored, calibration, today, limit)
    if previous and previous.through:
        through = max(through or previous.through, previous.through)

    since = first
    if (
        previous
        and previous.through
        and (previous.calibration, previous.regions) == (calibration.id, digest)
    ):
        streams = [Stream(name, "monthly") for name in calibration.manifest.sources]
        inputs = [part for stream in streams for part in stored.streams_behind(stream)]
        touched = [min(changed[stream]) for stream in inputs if stream in changed]
        since = min([add_months(previous.through, 1), *touched])
    since = max(since, first) if since and first else None
    run = Run(
        id=previous.id + 1 if previous else 1,
        calibration=calibration.id,
        batch=stored.as_of,
        through=through,
        since=since if since and through and since <= through else None,
        regions=digest,
        code_version=dryline.code_version(),
    )
    return Plan(calibration, regions, run, previous, first, changed)


def _months_due(
    stored: Observations, calibration: Calibration, today: date, limit: date | None
) -> tuple[date | None, date | None]:
    """A month waits for the main source, and goes out without it once it is overdue."""
    config = stored.config
    rain = [
        stored.span(Stream(name, "monthly"), "precipitation")
        for name in calibration.manifest.sources
    ]
    daily = [
        stored.finished_months(Stream(feed.source, "daily"), feed.variable)
        for _, site in config.stations()
        for feed in site.feeds().values()
    ]
    spans = [span for span in rain + daily if span]
    starts = [span[0] for span in rain or daily if span]
    if not starts:
        return None, None
    main = rain[:1] or daily
    overdue = add_months(today - timedelta(days=config.overdue_days), -1)
    through = min(max(span[1] for span in spans), overdue)
    if all(main):
        through = max(through, min(span[1] for span in main if span))
    through = min(through, add_months(today, -1), limit or through)
    return min(starts), through if through >= min(starts) else None
