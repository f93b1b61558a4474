"""The map of a monitor with supply and a plan, and no rain, in Chromium."""

import pytest

from tests.support.serving import served
from tests.support.supply import write_supply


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
