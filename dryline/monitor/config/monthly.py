"""Which monthly product reads which source.

A product either names its sources, or builds on `[drought]` and reads the same ones.
"""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import Field, field_validator

from dryline.core.options import Name, Section


class SourcedSection(Section):
    """The section of a product that stands alone. A month waits for the first of its sources."""

    # A source's record runs from the first to the last month that has any of these variables.
    leading: ClassVar[tuple[str, ...]]

    sources: list[Name] = Field(min_length=1)

    @field_validator("sources")
    @classmethod
    def _each_once(cls, sources: list[str]) -> list[str]:
        if len(set(sources)) < len(sources):
            raise ValueError("name each source once")
        return sources


def builds_on_drought(section: Section) -> bool:
    return not isinstance(section, SourcedSection)


def regional_products(sections: Mapping[str, Section]) -> list[str]:
    """Those whose results are averaged over regions: drought, and all that builds on it."""
    return [name for name, own in sections.items() if name == "drought" or builds_on_drought(own)]


def products_by_source(sections: Mapping[str, Section]) -> dict[str, dict[str, tuple[str, ...]]]:
    """Each source's products with their leading variables, both in the order of the sections."""
    found: dict[str, dict[str, tuple[str, ...]]] = {}
    for product, section in sections.items():
        own = sections["drought"] if builds_on_drought(section) else section
        assert isinstance(own, SourcedSection)
        for source in own.sources:
            found.setdefault(source, {})[product] = own.leading
    return found


def awaited_sources(sections: Mapping[str, Section]) -> dict[str, str]:
    """By product, the source without which a month is not published until it is overdue."""
    return {
        product: section.sources[0]
        for product, section in sections.items()
        if isinstance(section, SourcedSection) and section.sources
    }
