"""What a product gives to the bulletin.

Its `section` module may define any of these functions. Each has a default.

    sections(page)            its sections, each with its place in the order. Default: a table of
                              its area means, or its daily sites with their events and figures.
    site_blocks(entry, page)  what a daily product adds under one of its sites
    opening(bulletin)         what it says on the first screen, as an `Opening`
    lead(page)                its pictures for page one
    marks(bulletin)           its sites on the first map, as `Marks`
    cut(bulletin, region)     its part of a region's bulletin, as a `Cut`. Default: the entries
                              whose `regions` hold the id.

`page` is a `page.Page`. An index that can set the categories also has a `RATING`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from dryline.core.language import tr
from dryline.documents.blocks import Cell
from dryline.monitor.bulletin.model import Bulletin
from dryline.monitor.products.catalogue import parts

# Places in the order of sections: what calls for action, what is known and expected, the detail.
ACTION, EVENTS, WATER, WEATHER, REGIONS, AHEAD, DETAIL, MEANS, GAUGES, SITES = range(0, 1000, 100)


@dataclass(frozen=True)
class Subject:
    """A product's answers to the first screen's questions, where no drought is monitored."""

    # The headline, if nothing is amiss.
    calm: str
    places: Sequence[str]
    change: str
    # What comes next, if the opening has nothing `ahead`.
    no_outlook: str


@dataclass(frozen=True)
class Opening:
    # It stands under the product's title.
    sentence: str = ""
    # What is amiss, as a clause. Of several, the last computed wins, since it builds on the others.
    headline: str = ""
    # For "What comes next".
    ahead: str = ""
    subject: Subject | None = None
    # What the reader must know before all else. It begins the headline, and has no full stop.
    foremost: str = ""


@dataclass(frozen=True)
class Mark:
    name: str
    longitude: float
    latitude: float
    # Of its state, on a map that shows nothing else. None if that is unknown.
    colour: str | None = None


@dataclass(frozen=True)
class Marks:
    # The most important first: only the first few get their names written.
    sites: Sequence[Mark]
    # A sentence that says what the shapes are.
    key: str
    legend: Sequence[Cell] = ()
    shape: Literal["triangle", "diamond"] = "triangle"


@dataclass(frozen=True)
class Cut:
    entries: list[Any]
    # The kind and id of each place whose alerts and changes belong to the region.
    places: set[tuple[str, str]]


@dataclass(frozen=True)
class Rating:
    """How the bulletin speaks of the index that sets its categories."""

    title: str
    on_map: str
    categories: str
    # Stands above figures that are for the JDI.
    beside_the_jdi: str = ""
    # Follows the summary's outlook.
    after_outlook: str = ""


def rating(bulletin: Bulletin) -> Rating:
    """In the reader's language."""
    index = bulletin.categories_from
    if index == "jdi":
        return _by_jdi()
    if index.startswith("spi_"):
        return _by_spi(index.replace("spi_", "SPI-"))
    found: Rating = parts("section")[index].RATING
    return Rating(
        tr(found.title),
        tr(found.on_map),
        tr(found.categories),
        tr(found.beside_the_jdi),
        tr("It is for drought by rain alone (the JDI), which can end sooner."),
    )


def _by_jdi() -> Rating:
    return Rating(
        title=tr("JDI"),
        on_map=tr("Rated by the Joint Deficit Index, from rain."),
        categories=tr(
            "D0 to D4 mark the driest 30, 20, 10, 5 and 2% of months, by the Joint Deficit Index. "
            "Names and colours follow the US Drought Monitor."
        ),
    )


def _by_spi(index: str) -> Rating:
    return Rating(
        title=index,
        on_map=tr("Rated by the {index}, from rain.", index=index),
        categories=tr(
            "D0 to D4 mark the driest 30, 20, 10, 5 and 2% of months, by the {index}. "
            "Names and colours follow the US Drought Monitor.",
            index=index,
        ),
        beside_the_jdi=tr(
            "These figures are for the Joint Deficit Index, and not for the {index} that sets "
            "this bulletin's categories.",
            index=index,
        ),
        after_outlook=tr("It is for the JDI, and not for the {index}.", index=index),
    )


def offered(name: str) -> dict[str, Callable[..., Any]]:
    """The function of that name, by the products that have it, in the order of computing."""
    modules = parts("section").items()
    return {product: getattr(module, name) for product, module in modules if hasattr(module, name)}


def openings(bulletin: Bulletin) -> dict[str, Opening]:
    return {product: opening(bulletin) for product, opening in offered("opening").items()}
