"""A reservoir's panel, in Chromium."""

import pytest

from tests.support.reservoirs import dwindling
from tests.support.serving import served


@pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
@pytest.mark.long
def test_a_reader_moves_the_saving(tmp_path, visit):
    with served(dwindling(tmp_path).path) as address:
        tab = visit(address).open()
        tab.choose("Go to", "Lake <b>").settled("Lake <b>")
        assert "If it stays this dry" in tab.text(".slider")
        tab.page.get_by_label("Cut in demand").fill("90")
        tab.page.get_by_text("This is with a cut of 90%.").wait_for()
        assert "should last beyond" in tab.text(".slider")
        assert (tab.errors, tab.outside) == ([], [])
