"""A monitor is a folder; this is the model of its `dryline.toml`."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import permutations
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic.fields import FieldInfo

from dryline.core.language import Reader
from dryline.core.language.catalogues import (
    ENGLISH,
    has_sentences,
    language_tag,
    load_catalogue,
    no_translation,
)
from dryline.core.language.own_text import InLanguages, own_words, texts_in_languages
from dryline.core.options import Name, Section, Years
from dryline.core.periods import DEFAULT_REFERENCE
from dryline.core.spelling_hints import did_you_mean
from dryline.core.text_files import read_toml
from dryline.errors import ConfigError
from dryline.monitor.config.agency import AgencyConfig
from dryline.monitor.config.alerts import AlertRules
from dryline.monitor.config.daily_site import DailySite, ForecastSite
from dryline.monitor.config.exposure import PEOPLE, Amounts, Crop, check_counted
from dryline.monitor.config.languages import DisplayUnits, Language
from dryline.monitor.config.monthly import SourcedSection, builds_on_drought, products_by_source
from dryline.monitor.config.operation import ApiConfig, ComputeConfig, ReviewConfig, ScheduleConfig
from dryline.monitor.config.recipients import MailConfig, Recipient
from dryline.monitor.config.regions import RegionsConfig
from dryline.monitor.products.catalogue import (
    PRODUCTS,
    add_product_fields,
    daily_names,
    monthly_names,
    standalone_sections,
)
from dryline.monitor.products.declaration import Product
from dryline.sources.options import Source, UrlSource

if TYPE_CHECKING:
    from dryline.monitor.products.drought.config import DroughtConfig
    from dryline.monitor.products.outlook.config import OutlookConfig
    from dryline.monitor.products.plans.config import Plans

CONFIG_FILE = "dryline.toml"


class Config(Section):
    model_config = ConfigDict(defer_build=True)

    format: Literal[1] = 1
    name: str = "Dryline"
    simulated: bool = False
    # North, west, south, east.
    area: tuple[float, float, float, float] | None = None
    reference: Years = DEFAULT_REFERENCE
    database: str | None = None
    # A month is overdue when so many days have passed since its end.
    overdue_days: int = Field(15, ge=1)
    # Those that it publishes in. The first is the default.
    languages: list[Language] = Field(default=[ENGLISH], min_length=1)
    units: DisplayUnits = DisplayUnits()

    sources: dict[Name, Source]
    regions: RegionsConfig | None = None
    people: Amounts | None = None
    crops: list[Crop] = Field(default_factory=list)

    # Each product's section is added from its declaration. The flows ask for these by name.
    if TYPE_CHECKING:
        drought: DroughtConfig | None = None
        outlook: OutlookConfig | None = None
        plans: Plans | None = None

    alerts: AlertRules = AlertRules()
    review: ReviewConfig = ReviewConfig()
    agency: AgencyConfig = AgencyConfig()
    api: ApiConfig = ApiConfig()
    compute: ComputeConfig = ComputeConfig()
    schedule: ScheduleConfig = ScheduleConfig()
    mail: MailConfig | None = None
    recipients: list[Recipient] = Field(default_factory=list)

    _folder: Path = PrivateAttr()

    def model_post_init(self, context: Any) -> None:
        self._folder = (context or {}).get("folder", Path())

    @property
    def folder(self) -> Path:
        return self._folder

    def database_url(self) -> str:
        embedded = f"sqlite:///{self.folder / 'dryline.sqlite'}"
        return os.environ.get("DRYLINE_DATABASE_URL") or self.database or embedded

    def monthly_sections(self) -> dict[str, Section]:
        return {name: getattr(self, name) for name in monthly_names() if getattr(self, name)}

    def sections_from(self, settings: dict[str, dict[str, Any]]) -> dict[str, Section]:
        """The monthly products' sections, read back from a calibration."""
        context = {"folder": self.folder}
        return {
            name: PRODUCTS[name].config.model_validate(section, context=context)
            for name, section in settings.items()
        }

    def stations(self) -> Iterator[tuple[str, DailySite]]:
        """Each daily site with the name of its product."""
        for product in daily_names():
            for site in getattr(self, product):
                yield product, site

    def reader(self, language: str | None = None) -> Reader:
        """For `speaking`: a reader of that language, by default the first, in the display units."""
        tag = language_tag(language) if language else self.languages[0]
        catalogue, units = load_catalogue(tag, self.folder), self.units.by_stored_unit()
        return Reader(tag, catalogue, units, own_words(self._own_texts, tag))

    @cached_property
    def _own_texts(self) -> list[InLanguages]:
        settings = {name: getattr(self, name) for name in type(self).model_fields}
        return list(texts_in_languages(settings))

    def counted(self) -> dict[str, Amounts]:
        """The people and each crop, by id."""
        return ({PEOPLE: self.people} if self.people else {}) | {c.id: c for c in self.crops}

    def alert_rules(self) -> dict[str | None, AlertRules | None]:
        """By `Region.layer`; None for a layer without drought alerts."""
        return self.regions.rules_by_layer(self.alerts) if self.regions else {None: self.alerts}

    def operators(self) -> list[Recipient]:
        return [recipient for recipient in self.recipients if recipient.operator]

    def reviewers(self) -> list[Recipient]:
        """Who is told of a draft: with no reviewer among the recipients, the operators."""
        return [entry for entry in self.recipients if entry.reviewer] or self.operators()

    def live_sources(self) -> set[str]:
        """The sources that must keep delivering: in use, and not merely another's history."""
        feeds = {feed.source for _, site in self.stations() for feed in site.feeds().values()}
        return feeds.union(products_by_source(self.monthly_sections()), self.merged_gauges())

    def merged_gauges(self) -> list[str]:
        """The sources whose gauges correct a grid that a monthly product reads."""
        read = products_by_source(self.monthly_sections())
        merges = [source.merge for name, source in self.sources.items() if name in read]
        return [name for merge in merges if merge for name in merge.gauges]

    def forecast_sources(self) -> set[str]:
        sites = (site for _, site in self.stations() if isinstance(site, ForecastSite))
        return {name for site in sites for name in site.forecast_sources}

    def used_sources(self) -> set[str]:
        """Those that a product, a site or another source names."""
        return {name for _, name in self._source_links()} | self.forecast_sources()

    @field_validator("area")
    @classmethod
    def _check_area(cls, area: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if area is not None:
            north, west, south, east = area
            if not -90 <= south < north <= 90:
                raise ValueError("give north, west, south, east, with north above south")
            if not (-180 <= west <= 360 and -180 <= east <= 360) or west == east:
                raise ValueError("west and east must be two longitudes from -180 to 360")
        return area

    @field_validator("database")
    @classmethod
    def _no_password(cls, url: str | None) -> str | None:
        if url and (urlsplit(url).password or "password=" in url):
            raise ValueError("keep the password out of this file: set PGPASSWORD instead")
        return url

    @model_validator(mode="after")
    def _check_products(self) -> Self:
        sections = self.monthly_sections()
        for name, section in sections.items():
            if builds_on_drought(section) and self.drought is None:
                raise ValueError(f"[{name}] needs a [drought] section")
            rated_by = getattr(self.drought, "categories_from", "jdi")
            if getattr(section, "sets_categories", False) and rated_by != "jdi":
                raise ValueError(
                    f"both [{name}] sets_categories and [drought] categories_from say what sets "
                    "the categories: remove one"
                )
        if not self.live_sources():
            choices = ", ".join(standalone_sections())
            raise ValueError(f"there is nothing to monitor: add {choices} or a [[flood]] site")
        if sections and not products_by_source(sections):
            choices = " or ".join(standalone_sections("a "))
            raise ValueError(f"[{next(iter(sections))}] needs {choices} section")
        return self

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        sections = self.monthly_sections().items()
        sourced = {name: own for name, own in sections if isinstance(own, SourcedSection)}
        for (name, section), (other_name, other) in permutations(sourced.items(), 2):
            shared = set(section.sources) & set(other.sources)
            if shared and section.own_reference() not in (None, other.own_reference()):
                raise ValueError(
                    f"[{name}] has a reference of its own, so it cannot share {min(shared)!r} "
                    f"with [{other_name}]: make a second source of the same files"
                )
        return self

    @model_validator(mode="after")
    def _check_links(self) -> Self:
        for (product, name), count in Counter((p, site.id) for p, site in self.stations()).items():
            if count > 1:
                raise ValueError(f"{count} [[{product}]] sites have the id {name!r}")
        for user, name in self._source_links():
            if name not in self.sources:
                hint = did_you_mean(name, self.sources)
                raise ValueError(f"{user} names the source {name!r}, which is not there. {hint}")
        for name, source in self.sources.items():
            if source.history and self.sources[source.history.source].history:
                raise ValueError(
                    f"[sources.{name}.history] names a source that has a history itself"
                )
            gauges = source.merge.gauges if source.merge else []
            if len(set(gauges)) < len(gauges):
                raise ValueError(f"[sources.{name}.merge]: name each source once")
            if grids := [other for other in gauges if self.sources[other].merge]:
                raise ValueError(
                    f"[sources.{name}.merge] names {grids[0]!r}, which is a merged grid. "
                    "Name the sources of the rain gauges"
                )
            feed = self.sources[source.days] if source.days else None
            if feed and feed.kind == "url" and feed.start is None:
                raise ValueError(
                    f"[sources.{source.days}] gives the days of {name!r} and needs a start, a "
                    "year or more ago"
                )
        return self

    @model_validator(mode="after")
    def _check_forecast_sources(self) -> Self:
        forecasts = self.forecast_sources()
        for name in sorted(forecasts):
            source = self.sources.get(name)
            if not isinstance(source, UrlSource) or (source.preset and not source.is_forecast):
                raise ValueError(
                    f'forecast_sources names {name!r}, which is no forecast of kind "url". '
                    "For a folder, set `forecasts`"
                )
        for user, name in self._source_links():
            source = self.sources[name]
            if name in forecasts or (isinstance(source, UrlSource) and source.is_forecast):
                raise ValueError(f"{user} takes {name!r} for readings, but it is a forecast")
        return self

    @model_validator(mode="after")
    def _check_recipients(self) -> Self:
        for name, count in Counter(recipient.id for recipient in self.recipients).items():
            if count > 1:
                raise ValueError(f"{count} [[recipients]] have the id {name!r}")
        stations = sorted({site.id for _, site in self.stations()})
        # Which sites a source has is not known until its files are read.
        sources = tuple(f"{name}:" for name in products_by_source(self.monthly_sections()))
        for recipient in self.recipients:
            who = f"[[recipients]] {recipient.id}"
            if recipient.email and self.mail is None:
                raise ValueError(f"{who} has an email: add a [mail] section with host and sender")
            named = [name for name in recipient.stations if not name.startswith(sources)]
            if unknown := [name for name in named if name not in stations]:
                own = unknown[0].partition(":")[2]
                sites = [source + own for source in sources] if own else []
                hint = did_you_mean(unknown[0], [*stations, *sites])
                raise ValueError(f"{who} names the station {unknown[0]!r}. {hint}")
        return self

    @model_validator(mode="after")
    def _check_languages(self) -> Self:
        if len(set(self.languages)) < len(self.languages):
            raise ValueError("languages: name each language once")
        for tag in {*self.languages, *(r.language for r in self.recipients if r.language)}:
            if not has_sentences(tag, self.folder):
                raise ValueError(no_translation(tag, self.folder))
        return self

    @model_validator(mode="after")
    def _check_layers(self) -> Self:
        layers = self.regions.every_layer() if self.regions else []
        for layer in layers:
            try:
                layer.rules(self.alerts)
            except ValidationError as error:
                problem = _explain(error.errors()[0])
                raise ValueError(f"the alerts of the layer {layer.id}: {problem}") from None
        check_counted(self.people, self.crops, [layer.id for layer in layers])
        if self.counted() and self.drought is None:
            raise ValueError("[people] and [[crops]] need a [drought] section")
        for recipient in self.recipients:
            if unknown := set(recipient.layers or ()) - {layer.id for layer in layers}:
                hint = did_you_mean(min(unknown), [layer.id for layer in layers])
                raise ValueError(
                    f"[[recipients]] {recipient.id}: there is no layer {min(unknown)!r}. {hint}"
                )
        return self

    def _source_links(self) -> Iterator[tuple[str, str]]:
        for name, products in products_by_source(self.monthly_sections()).items():
            yield f"[{next(iter(products))}]", name
        for product, site in self.stations():
            for feed in site.feeds().values():
                yield f"[[{product}]] {site.id}", feed.source
        for name, source in self.sources.items():
            if source.history:
                yield f"[sources.{name}.history]", source.history.source
            for gauges in source.merge.gauges if source.merge else ():
                yield f"[sources.{name}.merge]", gauges
            if source.days:
                yield f"[sources.{name}] days", source.days


def _section_of(product: Product) -> FieldInfo:
    section: Any = product.config
    if product.step == "daily":
        return FieldInfo(annotation=list[section], default_factory=list)
    return FieldInfo(annotation=section | None, default=None)


add_product_fields(Config, _section_of, after="crops")


def load_config(folder: str | Path) -> Config:
    folder = Path(folder).resolve()
    path = folder / CONFIG_FILE
    if not path.is_file():
        raise ConfigError(
            f"{folder} holds no {CONFIG_FILE}. Name the monitor with `dryline --monitor DIR`, "
            "or make one with `dryline init`."
        )
    return parse_config(read_toml(path), folder)


def parse_config(document: dict[str, Any], folder: Path) -> Config:
    try:
        return Config.model_validate(document, context={"folder": folder})
    except ValidationError as error:
        raise ConfigError(f"{folder / CONFIG_FILE}: {explain_problems(error)}") from None


def explain_problems(error: ValidationError) -> str:
    problems = [_explain(problem) for problem in error.errors()]
    more = f" (and {len(problems) - 3} more)" if len(problems) > 3 else ""
    return "; ".join(problems[:3]) + more


def config_problems(folder: Path) -> list[str]:
    """Every wrong setting, where `load_config` names the first few. Empty if it is no TOML."""
    try:
        Config.model_validate(read_toml(folder / CONFIG_FILE), context={"folder": folder})
    except ValidationError as error:
        return [_explain(problem) for problem in error.errors()]
    except ConfigError:
        pass
    return []


def _explain(problem: Any) -> str:
    # The value itself is not repeated: it may be a secret in the wrong place.
    cause = {"extra_forbidden": "unknown setting", "missing": "this setting is required"}.get(
        problem["type"], problem["msg"].removeprefix("Value error, ")
    )
    if problem["type"] == "literal_error" and isinstance(problem["input"], str):
        hint = did_you_mean(problem["input"], re.findall(r"'(.*?)'", problem["ctx"]["expected"]))
        cause += f". {hint}" if hint.endswith("?") else ""
    parts = [f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in problem["loc"]]
    return f"{''.join(parts)[1:]}: {cause}" if parts else cause
