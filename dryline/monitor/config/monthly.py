"""Which monthly product reads which source.

A product names its sources, or builds on `[drought]` and reads the same ones, or reads none.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from pydantic import Field, field_validator

from dryline.core.options import Name, Section


@dataclass(frozen=True)
class SiteSum:
    """A site whose values are weighted sums of other sites' in the same source."""

    members: tuple[str, ...]
    # By variable, one for each member.
    weights: Mapping[str, list[float]]


class WrittenQuantities(NamedTuple):
    source: str
    variable: str
    # Where they stand, as a message names it.
    table: str
    values: list[Any]


class WatchingSection(Section):
    """The section of a product that reads no source, but only watches other products' results."""


class SourcedSection(Section):
    """The section of a product that stands alone. A month waits for the first of its sources."""

    # A source's record runs from the first to the last month that has any of these variables.
    leading: ClassVar[tuple[str, ...]]

    sources: list[Name] = Field(min_length=1)

    def own_reference(self) -> tuple[int, int] | None:
        """The reference period of its sources, if that is not the monitor's."""
        return None

    def site_sums(self) -> dict[str, SiteSum]:
        """The sites that it adds to its sources, by id."""
        return {}

    def capacities(self) -> dict[str, float]:
        """The most that its sources' sites can store, by id, for screening."""
        return {}

    def named_sites(self) -> Iterable[tuple[str, str]]:
        """Each table of the section with each site that it names, which a source must have."""
        return ()

    def quantities(self, written: dict[str, Any]) -> Iterable[WrittenQuantities]:
        """Its settings that are in a variable's unit, out of the section as it is `written`."""
        return ()

    @field_validator("sources")
    @classmethod
    def _each_once(cls, sources: list[str]) -> list[str]:
        if len(set(sources)) < len(sources):
            raise ValueError("name each source once")
        return sources


def builds_on_drought(section: Section) -> bool:
    return not isinstance(section, SourcedSection | WatchingSection)


def regional_products(sections: Mapping[str, Section]) -> list[str]:
    """Those whose results are averaged over regions: drought, and all that builds on it."""
    return [name for name, own in sections.items() if name == "drought" or builds_on_drought(own)]


def products_by_source(sections: Mapping[str, Section]) -> dict[str, dict[str, tuple[str, ...]]]:
    """Each source's products with their leading variables, both in the order of the sections."""
    found: dict[str, dict[str, tuple[str, ...]]] = {}
    for product, section in sections.items():
        own = sections["drought"] if builds_on_drought(section) else section
        if isinstance(own, SourcedSection):
            for source in own.sources:
                found.setdefault(source, {})[product] = own.leading
    return found


def site_capacities(sections: Mapping[str, Section], source: str) -> dict[str, float]:
    found: dict[str, float] = {}
    for section in sections.values():
        if isinstance(section, SourcedSection) and source in section.sources:
            found |= section.capacities()
    return found


def awaited_sources(sections: Mapping[str, Section]) -> dict[str, str]:
    """By product, the source without which a month is not published until it is overdue."""
    return {
        product: section.sources[0]
        for product, section in sections.items()
        if isinstance(section, SourcedSection)
    }


def source_reference(
    sections: Mapping[str, Section], source: str, usual: tuple[int, int]
) -> tuple[int, int]:
    """Products that share a source share its reference period."""
    own = (one for one in _sourced(sections) if source in one.sources)
    return next((reference for one in own if (reference := one.own_reference())), usual)


def site_sums(sections: Mapping[str, Section]) -> dict[str, dict[str, SiteSum]]:
    """By source, the sums that may be made of its sites."""
    found: dict[str, dict[str, SiteSum]] = {}
    for section in _sourced(sections):
        for source in section.sources:
            found[source] = found.get(source, {}) | section.site_sums()
    return found


def _sourced(sections: Mapping[str, Section]) -> list[SourcedSection]:
    return [section for section in sections.values() if isinstance(section, SourcedSection)]
