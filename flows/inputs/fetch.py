"""Bringing every source that the monitor uses up to date, each on its own."""

import logging
from dataclasses import dataclass, field
from datetime import date

from db.database import DatabaseError
from db.inputs import set_source
from db.observations import Stream
from dryline.core.periods import last_day
from dryline.errors import SourceError
from dryline.monitor.config.monitor import Config
from dryline.monitor.config.monthly import products_by_source, source_reference
from dryline.monitor.products.catalogue import monthly_products
from dryline.sources.collecting import collect
from flows.inputs.ingest import ingest
from flows.inputs.sites import label_gauges
from flows.monitor import Monitor

# Daily models want decades, and take the whole record unless they are told otherwise.
_DEFAULT_DAILY_START = date(1979, 1, 1)


@dataclass
class Need:
    first: date
    variables: set[str] = field(default_factory=set)


def needs(config: Config) -> dict[Stream, Need]:
    """What is wanted of each source. One that holds another's history comes before it."""
    wanted: dict[Stream, Need] = {}

    def want(stream: Stream, variables: set[str], first: date) -> None:
        if stream.source not in config.sources:
            return  # a calibrated source that has left the config, which the update reports
        if history := config.sources[stream.source].history:
            want(Stream(history.source, stream.step), variables, first)
        need = wanted.setdefault(stream, Need(first))
        need.first = min(need.first, first)
        need.variables |= variables

    sections = config.monthly_sections()
    for name, own in products_by_source(sections).items():
        products = monthly_products({key: sections[key] for key in own}, config.reference)
        lead_years = -(-max(product.months_back for product in products) // 12)
        variables = {variable for product in products for variable in product.variables}
        since = source_reference(sections, name, config.reference)[0]
        first = date(since - lead_years, 1, 1)
        want(Stream(name, "monthly"), variables, first)
        merge = config.sources[name].merge if name in config.sources else None
        for gauges in merge.gauges if merge else ():
            want(Stream(gauges, "monthly"), {"precipitation"}, first)
        days = config.sources[name].days if name in config.sources else None
        # Its months give its scale. The CDS is asked for days apart, and for no past ones.
        if days and config.sources[days].kind != "cds":
            want(Stream(days, "monthly"), {"precipitation"}, first)
    for _, site in config.stations():
        first = date(site.reference[0], 1, 1) if site.reference else _DEFAULT_DAILY_START
        for feed in site.feeds().values():
            want(Stream(feed.source, "daily"), {feed.variable}, first)
    return wanted


def fetch_source(
    monitor: Monitor, name: str, streams: dict[Stream, Need], through: date | None
) -> str | None:
    """Archive and store what is new. A failure is recorded and returned, and stops nothing else."""
    config, today = monitor.config, monitor.now.date()
    problems: list[str | None] = []
    for stream, need in streams.items():
        try:
            collected = collect(
                name,
                config.sources[name],
                archive=config.folder / "archive",
                area=config.area,
                variables=need.variables,
                step=stream.step,
                first=need.first,
                through=min(last_day(through), today) if through else today,
            )
            problems += [collected.problem, *collected.refused]
            problems += ingest(monitor, stream, collected.files, collected.retracted)
        except SourceError as error:
            problems.append(str(error))
        except DatabaseError:
            raise
        except Exception as error:
            # Even a fault of our own in one source must not keep the others from being published.
            logging.getLogger(__name__).exception("Reading the source %s failed", name)
            problems.append(f"Dryline failed on this source: {error!r}. Please report this.")
    problem = "\n".join(dict.fromkeys(filter(None, problems))) or None
    with monitor.database.transaction() as connection:
        label_gauges(connection, name, config.sources[name].sites)
        set_source(connection, name, problem=problem, checked=monitor.now)
    return problem


def needs_by_source(config: Config) -> dict[str, dict[Stream, Need]]:
    by_source: dict[str, dict[Stream, Need]] = {}
    for stream, need in needs(config).items():
        by_source.setdefault(stream.source, {})[stream] = need
    return by_source
