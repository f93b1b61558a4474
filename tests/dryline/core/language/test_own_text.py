"""Stage names and actions in each reader's language."""

from datetime import date

import pytest
from pydantic import ValidationError

from dryline.core.language import speaking
from dryline.stages import DroughtPlan
from flows.render.documents import read_cap, read_publication
from tests.support.supply import write_supply

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
LOW = {"indicator": "storage", "below": 1}


def test_each_reader_gets_the_stage_and_all_its_actions_in_their_language(tmp_path):
    folder = write_supply(tmp_path)
    folder.edit('reference = "2006-2020"', 'reference = "2006-2020"\nlanguages = ["pt", "en"]')
    folder.calibrate()
    folder.edit('name = "Ration <i>"', 'name = { pt = "Racionamento", en = "Rationing" }')
    folder.edit('"Save water"', '{ pt = "Poupe água", en = "Save water" }')
    folder.update("2022-04")
    last = [a for a in folder.update("2022-07").alerts if a.hazard == "plan_stage"][-1]
    assert last.level_name == "Rationing"

    pages = {}
    with folder.open() as monitor, monitor.database.transaction() as connection:
        cap = read_cap(connection, monitor.config, last.message_id).decode()
        for tag in "pt", "en", "fr":
            with speaking(monitor.config.reader(tag)):
                pages[tag] = read_publication(connection, monitor.config, date(2022, 7, 1)).html()
    assert "No pools &amp; cars. Poupe água.</instruction>" in cap
    assert "No pools &amp; cars. Save water.</instruction>" in cap
    assert "Rationing" in pages["en"] and "Racionamento" not in pages["en"]
    for tag in "pt", "fr":
        assert "Racionamento" in pages[tag] and "Poupe água" in pages[tag]
        assert "Rationing" not in pages[tag] and "Save water" not in pages[tag]


def test_milder_actions_apply_until_a_stage_replaces_them():
    stages = [
        {"name": "1", "enter": LOW, "actions": ["Water on Tuesdays"]},
        {"name": "2", "enter": LOW, "actions": ["Do not water"], "replaces_actions": True},
        {"name": "3", "enter": LOW, "actions": ["Close pools"]},
        {"name": "4", "enter": LOW, "actions": ["Close pools", "Use standpipes"]},
    ]
    plan = DroughtPlan(stages=stages)
    milder = [plan.milder_actions(stage) for stage in (1, 2, 3, 4)]
    assert milder == [[], [], ["Do not water"], ["Do not water"]]


@pytest.mark.parametrize(
    ("name", "cause"), [({}, "give a text"), ({"pt": ""}, "give a text"), ({"x": "a"}, "language")]
)
def test_a_faulty_table_of_wordings_is_refused(name, cause):
    with pytest.raises(ValidationError, match=cause):
        DroughtPlan(stages=[{"name": name, "enter": LOW}])
