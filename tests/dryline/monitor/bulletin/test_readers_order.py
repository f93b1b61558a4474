"""What stands on page one, what is named on its map, and what is left out."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from dryline.documents.pdf import to_pdf
from dryline.monitor.bulletin.compose import compose
from dryline.monitor.bulletin.model import FieldInfo, Note
from dryline.monitor.bulletin.pictures.data import CHANGE, Material, Reader
from dryline.monitor.config.agency import AgencyConfig
from dryline.monitor.products.supply.entries import SupplyMonth
from tests.support.pages import NOW, bulletin, pdf_pages, region

DRY = (90, 80, 60, 30, 2)
CELLS = shapely.box([0, 1, 0, 1], [0, 0, 1, 1], [1, 2, 1, 2], [1, 1, 2, 2])


class SteadyWater(Reader):
    def history(self, site, names, months):
        return np.tile([50.0, 10, 20, 30, 60, 70, 80], (len(months), 1))


def site(name, measure, position):
    unknown = "change_1 index percentile percent_of_normal percent_of_capacity months_of_low_flow"
    return SupplyMonth(
        **dict.fromkeys(unknown.split()),
        **{empty: [] for empty in ("regions", "members", "levels", "outlook", "flags")},
        id=f"water:{name}",
        name=name,
        longitude=position,
        latitude=position,
        measure=measure,
        unit="m",
        reference="1991-2020",
        value=50,
        rank=3,
    )


WATER = [site("Weir", "flow", 0.4), site("Lake <b>", "storage", 1.5)]


def laid_out(area, **more):
    material = Material(reader=SteadyWater())
    if area:
        layers = {"category": np.zeros(4), CHANGE: np.zeros(4)}
        material = replace(material, cells=CELLS, layers=layers)
    return compose(bulletin(area, **more), material, AgencyConfig())


def pictures(document, section_id):
    [section] = [section for section in document.sections if section.id == section_id]
    return [one for block in section.blocks if block.kind == "pictures" for one in block.items]


@pytest.mark.parametrize("area", [region("all", DRY), None], ids=["with drought", "water alone"])
def test_storage_leads_beside_a_map_that_names_the_sites(area):
    document = laid_out(area, supply=WATER)
    chart, first_map = pictures(document, "maps")
    assert chart.title == "Lake <b> (m)"
    assert {"Weir", "Lake <b>"} <= set(ElementTree.fromstring(first_map.svg).itertext())
    assert [picture.title for picture in pictures(document, "supply")] == ["Weir (m)"]


def test_the_map_of_the_change_gives_way_to_storage_alone():
    with_lake = laid_out(region("all", DRY), supply=WATER)
    with_river = laid_out(region("all", DRY), supply=WATER[:1])
    assert pictures(with_lake, "regions")[0].title.startswith("Change since")
    assert pictures(with_river, "maps")[1].title.startswith("Change since")
    assert not pictures(with_river, "regions")


def test_a_long_first_screen_keeps_the_chart_on_page_one():
    document = laid_out(region("all", DRY), supply=WATER)
    answers = [(f"Question {number}", "Answer.") for number in range(24)]
    first, *_ = pdf_pages(to_pdf(replace(document, answers=answers), issued=NOW))
    assert "Lake <b> (m)" in first


def test_sections_with_nothing_to_say_are_left_out():
    about = FieldInfo(long_name="Snow depth", units="mm", kind="amount")
    fields = {"snow": {"depth": about}, "uncertainty": {"jdi_low": about}}

    def sections(value, notes):
        means = {"snow": {"depth": value}, "uncertainty": {"jdi_low": value}}
        document = laid_out(region("all", DRY, means=means), fields=fields, notes=notes)
        return [section.id for section in document.sections]

    assert sections(None, []) == ["maps", "regions", "provenance"]
    held = [Note(kind="held", text="9 held.")]
    assert sections(1.0, held)[2:] == ["uncertainty", "snow", "quality", "provenance"]
