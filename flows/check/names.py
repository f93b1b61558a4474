"""Names in the config that refer to something which only the data can show."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from db.observations import latest_batch
from dryline.core.periods import month_range
from dryline.core.spelling_hints import did_you_mean
from dryline.errors import ConfigError, InputError
from dryline.monitor.bulletin.model import WHOLE_AREA
from dryline.monitor.calibration import Calibration
from dryline.monitor.config.exposure import PEOPLE
from dryline.monitor.config.monitor import CONFIG_FILE, Config
from dryline.monitor.config.monthly import (
    SourcedSection,
    products_by_source,
    regional_products,
    site_sums,
)
from dryline.monitor.products.catalogue import possible_fields
from dryline.monitor.products.plans.config import EVERY_REGION
from dryline.monitor.regional.amounts import join_amounts
from dryline.monitor.regional.sums import region_fields
from dryline.regions import Region
from dryline.stages.options import DroughtPlan
from flows.compute.stations import run_stations
from flows.inputs.observations import Observations
from flows.inputs.regions import configured_regions
from flows.monitor import Monitor

_MOST_LISTED = 5


@dataclass(frozen=True)
class Known:
    """What there is. A name is passed where that is not known, as before a source's first fetch."""

    regions: Sequence[Region]
    # By source, the ids of its sites.
    sites: Mapping[str, Sequence[str]]
    # One that was made with these products, and so shows their results.
    calibration: Calibration | None = None
    # By station, the figures that bulletins print.
    figures: Mapping[str, Sequence[str]] = field(default_factory=dict)


def stored_names(monitor: Monitor, calibration: Calibration | None) -> Known:
    """As the database and the calibration have them."""
    config = monitor.config
    with monitor.database.transaction() as connection:
        stored = Observations(config, connection, latest_batch(connection), calibration)
        sites = {name: ids for name in config.sources if (ids := stored.sites(name).ids)}
        figures = _figures(stored, calibration, monitor.now) if calibration else {}
    return Known(configured_regions(config), sites, calibration, figures)


def require_names(monitor: Monitor, calibration: Calibration | None) -> None:
    if wrong := wrong_names(monitor.config, stored_names(monitor, calibration)):
        more = f"\nAnd {len(wrong) - _MOST_LISTED} more." if wrong[_MOST_LISTED:] else ""
        listed = "\n".join(wrong[:_MOST_LISTED])
        raise ConfigError(f"{monitor.config.folder / CONFIG_FILE}: {listed}{more}")


def wrong_names(config: Config, known: Known) -> list[str]:
    """Each is led by the name of what has it."""
    names = _Names(config, known)
    found = [*names.of_recipients(), *names.of_sections(), *names.of_counted()]
    for name, plan in config.plans.by_id.items() if config.plans else ():
        found += (f"plan {name}: {problem}" for problem in names.of_plan(plan))
    return list(dict.fromkeys(found))


def wrong_labels(config: Config, known: Known) -> list[str]:
    """These stop no calibration: a gauge may be labelled before it reports."""
    return [
        f"{source}: [sources.{source}.sites] names {name!r}, which it lacks. "
        + did_you_mean(name, ids)
        for source, ids in known.sites.items()
        for name in config.sources[source].sites
        if name not in ids
    ]


def wrong_stations(config: Config, calibration: Calibration) -> list[str]:
    """Recipients can change at any time, so each update looks at the sites that they name."""
    names = _Names(config, Known([], {}, calibration))
    return [
        f"recipient {recipient.id}: {problem}"
        for recipient in config.recipients
        for station in recipient.stations
        for problem in names.of_site(station, also=names.stations)
    ]


def _figures(stored: Observations, calibration: Calibration, now: datetime) -> dict[str, list[str]]:
    """Of the stations that a plan looks at."""
    plans = stored.config.plans.by_id.values() if stored.config.plans else ()
    named = {leaf.place for plan in plans for leaf in plan.leaves()}
    if not any(site.id in named for _, site in stored.config.stations()):
        return {}
    figures: dict[str, list[str]] = {}
    for station in run_stations(stored, calibration, now, None):
        if station.site.id in named and station.output:
            first, last = station.output.days.index[[0, -1]].date
            months = month_range(first.replace(day=1), last)
            keys = {figure.key for month in months for figure in station.month(month).figures}
            figures.setdefault(station.site.id, []).extend(sorted(keys))
    return figures


@dataclass(frozen=True)
class _Names:
    config: Config
    known: Known

    @cached_property
    def stations(self) -> list[str]:
        return [site.id for _, site in self.config.stations()]

    @cached_property
    def regions(self) -> list[str]:
        return [*(region.id for region in self.known.regions), WHOLE_AREA]

    @cached_property
    def sites(self) -> dict[str, Sequence[str] | None]:
        """By monthly source, with its sums. None where they are not known."""
        sections, calibration = self.config.monthly_sections(), self.known.calibration
        found: dict[str, Sequence[str] | None] = {}
        for source in products_by_source(sections):
            if calibration and (entry := calibration.manifest.sources.get(source)):
                found[source] = entry.sites
            elif ids := self.known.sites.get(source):
                found[source] = [*ids, *site_sums(sections).get(source, ())]
            else:
                found[source] = None
        return found

    def of_site(self, name: str, also: Sequence[str] = ()) -> Iterator[str]:
        source, _, own = name.partition(":")
        ids = self.sites.get(source, ())
        if name in also or ids is None or own in ids:
            return
        every = [f"{source}:{own}" for source, ids in self.sites.items() for own in ids or ()]
        yield f"there is no {'place' if also else 'site'} {name!r}. " + did_you_mean(
            name, [*also, *every]
        )

    def of_region(self, name: str) -> Iterator[str]:
        if name not in self.regions:
            yield f"there is no region {name!r}. {did_you_mean(name, self.regions)}"

    def of_recipients(self) -> Iterator[str]:
        for recipient in self.config.recipients:
            found = [problem for name in recipient.regions for problem in self.of_region(name)]
            for name in recipient.stations:
                found += self.of_site(name, also=self.stations)
            yield from (f"recipient {recipient.id}: {problem}" for problem in found)

    def of_plan(self, plan: DroughtPlan) -> Iterator[str]:
        for region in (region for region in plan.regions if region != EVERY_REGION):
            yield from self.of_region(region)
        for site in plan.sites:
            yield from self.of_site(site)
        own = [*plan.sites, WHOLE_AREA] if plan.regions else plan.sites
        for leaf in plan.leaves():
            if leaf.place:
                yield from self.of_site(leaf.place, also=[*self.regions, *self.stations])
            for place in [leaf.place] if leaf.place else own:
                offered, name = self._indicators(place), str(leaf.indicator)
                if offered is not None and name not in offered:
                    owner = "the regions have" if place in self.regions else f"{place} has"
                    yield f"{owner} no indicator {name!r}. {did_you_mean(name, offered)}"

    def _indicators(self, place: str) -> Sequence[str] | None:
        sections, calibration = self.config.monthly_sections(), self.known.calibration
        is_region, source = place in self.regions, place.partition(":")[0]
        if is_region:
            if self.config.drought is None:
                return []
            source, products = self.config.drought.sources[0], regional_products(sections)
        elif ":" in place and source in self.sites:
            products = list(products_by_source(sections)[source])
        else:
            return self.known.figures.get(place)
        if calibration is None:
            shares = [about["name"] for about in region_fields("drought", [])] if is_region else []
            return [*shares, *possible_fields({name: sections[name] for name in products})]
        names: list[str] = []
        fields = calibration.manifest.sources[source].fields
        for product in (product for product in products if product in fields):
            for about in region_fields(product, fields[product]) if is_region else fields[product]:
                if about["kind"] != "state":
                    name = about["name"]
                    names.append(f"{product}_{name}" if name in names else name)
        return names

    def of_sections(self) -> Iterator[str]:
        for product, section in self.config.monthly_sections().items():
            if isinstance(section, SourcedSection):
                yield from (f"{product}: {problem}" for problem in self._of_section(section))

    def _of_section(self, section: SourcedSection) -> Iterator[str]:
        if not all(self.known.sites.get(source) for source in section.sources):
            return
        ids = [own for source in section.sources for own in self.known.sites[source]]
        for table, name in section.named_sites():
            if name not in ids:
                sources, hint = " or ".join(section.sources), did_you_mean(name, ids)
                yield f"{table} names {name!r}, which is no site of {sources}. {hint}"

    def of_counted(self) -> Iterator[str]:
        layers = self.config.regions.every_layer() if self.config.regions else []
        for name, settings in self.config.counted().items():
            if settings.raster:
                continue
            layer = next((one for one in layers if one.id == settings.layer), layers[-1])
            regions = [region for region in self.known.regions if region.layer in (None, layer.id)]
            try:
                join_amounts(settings, layer, regions, are_people=name == PEOPLE)
            except InputError as error:
                yield f"{name}: {error}"
