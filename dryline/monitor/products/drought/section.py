"""The bulletin's sections on agricultural drought and on time scales."""

from collections.abc import Iterator

from dryline.core.language import tr
from dryline.core.wording import (
    has_skill,
    month_name,
    number,
)
from dryline.documents.blocks import (
    Block,
    Cell,
    Section,
    Text,
    TextTable,
    legend_of,
    table,
)
from dryline.monitor.bulletin import parts
from dryline.monitor.bulletin.model import Bulletin, RegionMonth
from dryline.monitor.bulletin.outlook import skill_note, skill_word
from dryline.monitor.bulletin.page import Page
from dryline.monitor.bulletin.pictures.scales import INDEX, MARKED_CHANCES
from dryline.monitor.bulletin.tables import (
    by_region,
    chance_cell,
    has_means,
    index_cell,
    mean_cell,
)

_AGRICULTURE = "p_agricultural_drought"


def sections(page: Page) -> Iterator[tuple[int, Section]]:
    if has_means(page.bulletin, "drought", _AGRICULTURE):
        blocks = list(_agriculture(page))
        yield parts.DETAIL + 10, Section("agriculture", tr("Agricultural drought"), blocks)
    if has_means(page.bulletin, "drought"):
        blocks = [_time_scales(page.bulletin)]
        yield parts.DETAIL + 30, Section("time-scales", tr("Time scales"), blocks)


def _agriculture(page: Page) -> Iterator[Block]:
    yield Text(
        tr(
            "The chance that soils are dry enough to stress crops, judged from recent rain and "
            "heat. In a usual month it is 31%."
        )
    )
    title = tr("Chance of agricultural drought in {month}", month=month_name(page.bulletin.month))
    yield from page.map(_AGRICULTURE, MARKED_CHANCES, title)
    yield _chances(page.brief)
    yield Text(skill_note(), "note")


def _chances(bulletin: Bulletin) -> TextTable:
    known = bulletin.fields["drought"]
    extra = {"ssi": tr("Soil moisture index"), "sti": tr("Temperature index")}
    extra = {name: title for name, title in extra.items() if name in known}

    def cells(region: RegionMonth) -> list[Cell]:
        means = region.means.get("drought", {})
        value, skill = means.get(_AGRICULTURE), means.get("agricultural_drought_skill")
        shown = chance_cell(value)
        return [
            shown if value is None or has_skill(skill) else Cell(f"({shown.text})"),
            _skill(skill),
            *(mean_cell(bulletin, region, "drought", name) for name in extra),
        ]

    return table(
        tr("This month"),
        [tr("Region"), tr("Chance"), tr("Skill"), *extra.values()],
        by_region(bulletin, cells),
        "wnn" + "n" * len(extra),
    )


def _skill(value: float | None) -> Cell:
    return Cell(skill_word(None) if value is None else f"{skill_word(value)} ({number(value, 2)})")


def _time_scales(bulletin: Bulletin) -> TextTable:
    names = [name for name in bulletin.fields.get("drought", {}) if name.startswith("spi_")]

    def cells(region: RegionMonth) -> list[Cell]:
        return [
            index_cell(region.means.get("drought", {}).get(name), 1) for name in ("jdi", *names)
        ]

    return table(
        "",
        [tr("Region"), "JDI", *(name.removeprefix("spi_") for name in names)],
        by_region(bulletin, cells),
        "wn" + "n" * len(names),
        groups=[("", 2), (tr("SPI over the last … months"), len(names))],
        note=tr(
            "Area means of the Standardised Precipitation Index (SPI): 0 is normal, below 0 is "
            "dry. Short spans matter to soils and crops, long ones to rivers, reservoirs and "
            "groundwater. The Joint Deficit Index (JDI) combines the first twelve."
        ),
        legend=legend_of(INDEX),
    )
