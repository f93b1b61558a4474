"""The map of a monitor with supply and a plan, in Chromium."""

import pytest

from tests.support.monitors import write_tiny
from tests.support.serving import served
from tests.support.supply import SUPPLY_CONFIG, water_tables, write_supply


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
def test_a_reservoirs_class_chart_and_stage(tmp_path, visit):
    folder = write_supply(tmp_path)
    folder.calibrate()
    folder.update("2022-08")
    with served(folder.path) as address:
        tab = visit(address).open()
        assert "Water supply, lowest class" in tab.text("#legend")
        assert "not computed" not in tab.text("#legend")
        assert "“Ration <i>” is in force for City." in tab.text()
        tab.choose("Go to", "City").settled("City")
        assert "No pools & cars." in tab.text()
        assert "was 40 hm³, or 20% of capacity" in tab.text()
        assert tab.page.evaluate("document.querySelector('#panel img').naturalWidth") > 0
        tab.choose("Go to", "Upper/<b>").settled("Upper/<b>")
        assert (tab.errors, tab.outside) == ([], [])


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
def test_a_reservoir_is_on_the_map_of_drought(tmp_path, visit):
    (tmp_path / "water").mkdir()
    water_tables().to_csv(tmp_path / "water/all.csv")
    water = SUPPLY_CONFIG[SUPPLY_CONFIG.index("[sources.water]") :]
    water = water.replace("[supply]\n", '[supply]\nreference = "2006-2020"\n')
    folder = write_tiny(tmp_path, extra=water)
    folder.calibrate()
    folder.update("2022-07")
    [lower] = [site for site in folder.bulletin()["supply"] if site["name"] == "Lower"]
    with served(folder.path) as address:
        tab = visit(address).open(f"/#view=12/{lower['latitude']}/{lower['longitude']}")
        assert tab.text("#legend h2") == "Drought category"
        assert "Water supply Low" in tab.text("#legend")
        tab.page.hover("#map canvas")
        name, _, rating = tab.text(".tip").partition(": ")
        tab.click_middle()
        tab.settled("Lower")
        assert (name, rating) == ("Lower", tab.text(".chip-table"))
        assert tab.errors == []
