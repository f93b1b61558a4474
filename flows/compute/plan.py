"""What an update has to do: which months are due, and from where results must be recomputed."""

import hashlib
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

import dryline
from db.observations import Stream, changed_months, months_corrected
from db.runs import Run, latest_run
from db.series import list_series
from dryline.core.mends import MENDS
from dryline.core.periods import add_months, month_range
from dryline.gaps.days import UNREAD
from dryline.monitor.calibration import Calibration
from dryline.monitor.config.monthly import awaited_sources
from dryline.monitor.regional.areas import regions_digest
from dryline.regions import Region
from flows.inputs.forecasts import ENSEMBLE, ensemble_entries
from flows.inputs.observations import Observations
from flows.inputs.regions import configured_regions

# A network has delivered a month when this share of last month's gauges have.
_QUORUM = 0.9
# A gauge has delivered a month that lacks no more than this share of its days.
_MOST_UNREAD = 0.2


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
    # Those of them that can revise a bulletin.
    corrected: dict[Stream, set[date]]
    # The last month that was asked for, if history is being replayed.
    limit: date | None = None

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
        """Whether a new calibration, or a mend, changes results that no new data do."""
        previous, run = self.previous, self.run
        if previous is None:
            return False
        return (previous.calibration, previous.mends) != (run.calibration, run.mends)

    def inputs_changed_within_a_year(self, month: date) -> bool:
        """Two calibrations' results cannot be compared, so this stands in for a change in them."""
        reach = set(month_range(add_months(month, -11), month))
        return any(s.step == "monthly" and reach & months for s, months in self.corrected.items())


def layout_digest(stored: Observations, calibration: Calibration, regions: list[Region]) -> str:
    """A hash of what decides the regions' weights: their shapes, and where the gauges stand."""
    digest = regions_digest(regions)
    source = calibration.manifest.area_source
    if not (regions and source and (gauges := _gauges(calibration, source))):
        return digest
    sites, at = stored.sites(source), stored.positions(source, gauges)
    spots = np.array([sites.latitudes, sites.longitudes], "<f8")[:, at[at >= 0]]
    return hashlib.sha256(digest.encode() + spots.tobytes()).hexdigest()


def _gauges(calibration: Calibration, source: str) -> list[str]:
    """A source's calibrated gauges. A grid has none."""
    entry = calibration.manifest.sources[source]
    return [] if entry.attributes["is_grid"] else entry.sites


def make_plan(
    stored: Observations, calibration: Calibration, today: date, limit: date | None
) -> Plan:
    previous = latest_run(stored.connection)
    regions = configured_regions(stored.config)
    digest = layout_digest(stored, calibration, regions)
    changed = changed_months(stored.connection, previous.batch if previous else 0, stored.as_of)
    if previous and (outlooks := _outlooks_driven_anew(stored, calibration, previous)):
        changed[ENSEMBLE] = outlooks
    first, through = _months_due(stored, calibration, today, limit)
    if previous and previous.through:
        through = max(through or previous.through, previous.through)

    since = first
    if (
        previous
        and previous.through
        and (previous.calibration, previous.regions) == (calibration.id, digest)
        and previous.mends == sorted(MENDS)
    ):
        streams = [Stream(name, "monthly") for name in calibration.manifest.sources]
        inputs = [part for stream in streams for part in stored.inputs_of(stream)]
        touched = [min(changed[stream]) for stream in [*inputs, ENSEMBLE] if stream in changed]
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
    corrected = changed
    if previous and previous.calibration != calibration.id:
        # The history of a source, site or variable that this calibration adds corrects nothing.
        corrected = {
            stream: months
            if stream == ENSEMBLE
            else months_corrected(stored.connection, stream, months, previous.batch, stored.as_of)
            for stream, months in changed.items()
        }
    return Plan(calibration, regions, run, previous, first, changed, corrected, limit)


def _outlooks_driven_anew(
    stored: Observations, calibration: Calibration, previous: Run
) -> set[date]:
    """The months with an outlook for which a forecast has arrived since the previous run."""
    starts = [
        series.first_month
        for series in list_series(stored.connection, calibration.id, "site")
        if series.product == "outlook" and series.first_month
    ]
    return {
        month
        for entry in ensemble_entries(stored.connection)
        if starts and entry.batch > previous.batch
        for month in month_range(max(entry.first, min(starts)), entry.last)
    }


def _months_due(
    stored: Observations, calibration: Calibration, today: date, limit: date | None
) -> tuple[date | None, date | None]:
    """A month waits for each product's main source, and goes out anyway once it is overdue."""
    # A mistyped year must not make every month until then look delivered.
    config, this_month = stored.config, today.replace(day=1)
    monthly = [stored.record(name, until=this_month) for name in calibration.manifest.sources]
    awaited = awaited_sources(stored.sections)
    daily = [
        stored.finished_months(Stream(feed.source, "daily"), feed.variable, this_month)
        for _, site in config.stations()
        for feed in site.feeds().values()
    ]
    spans = [span for span in monthly + daily if span]
    starts = [span[0] for span in monthly or daily if span]
    if not starts:
        return None, None
    main = [stored.record(name, product, this_month) for product, name in awaited.items()] or daily
    overdue = add_months(today - timedelta(days=config.overdue_days), -1)
    through = min(max(span[1] for span in spans), overdue)
    if all(main):
        delivered = min(add_months(today, -1), *(span[1] for span in main if span))
        while delivered > through and any(
            _gauges_lag(stored, calibration, *pair, delivered) for pair in awaited.items()
        ):
            delivered = add_months(delivered, -1)
        through = max(through, delivered)
    through = min(through, limit or through)
    return min(starts), through if through >= min(starts) else None


def _gauges_lag(
    stored: Observations, calibration: Calibration, product: str, source: str, month: date
) -> bool:
    """Gauges report one by one, and the first of them does not make a month."""
    gauges = _gauges(calibration, source)
    if not gauges:
        return False
    stream, first = Stream(source, "monthly"), add_months(month, -1)
    data, held = stored.measured(stream, gauges, stored.leading(source, product), first, month)
    delivered = data.to_array().notnull().any("variable").to_numpy() | held
    if stream in stored.derived:  # a few missing days are estimated
        days, _ = stored.measured(stream, gauges, [UNREAD], first, month)
        delivered |= days[UNREAD].to_numpy() <= _MOST_UNREAD
    before, now = delivered.sum(axis=1)
    return bool(now < max(_QUORUM * before, 1))
