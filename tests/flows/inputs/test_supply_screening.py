"""A slip in a reservoir's reading moves no stage, and the config's quantities have units."""

import re

import pandas as pd
import pytest

from db.holds import open_holds, release_holds
from db.observations import latest_batch
from dryline.errors import ConfigError
from dryline.monitor.config.bare_numbers import unit_doubts
from dryline.monitor.products.supply.config import SupplyConfig
from dryline.screening import checks
from tests.support.monitors import Folder
from tests.support.supply import reservoir

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
CONFIG = """
reference = "2006-2020"
[sources.water]
kind = "files"
paths = ["lake.csv"]
[supply]
sources = ["water"]
[supply.storage.Lake]
capacity = 100
levels = { Reserve = 30, Empty = 0 }
[plans.city]
sites = ["water:Lake"]
[[plans.city.stages]]
name = "Watch"
enter = { indicator = "storage_percent", below = 40 }
actions = "Save water"
[[plans.city.stages]]
name = "Ration"
enter = { any = [
    { indicator = "storage_percent", below = 25 },
    { indicator = "p_storage_below_2_in_3", above = 0.9 },
] }
actions = "Ration"
"""


def deliver(folder, *year):
    """The whole record, as a growing file, with these months of 2022."""
    later = pd.Series(year, pd.date_range("2022-01", periods=len(year), freq="MS"), float)
    lake = pd.concat([reservoir(2006, 2021, seed=3), later])
    table = pd.DataFrame({"station": "Lake", "storage_hm3": lake})
    table.to_csv(folder.path / "lake.csv", index_label="date")


def lake_until_may(path):
    folder = Folder(path, CONFIG)
    deliver(folder, 70, 65, 55, 45, 35.1)
    folder.calibrate()
    folder.update("2022-05")
    return folder


@pytest.fixture(scope="module")
def until_may(tmp_path_factory):
    return lake_until_may(tmp_path_factory.mktemp("lake"))


@pytest.fixture
def folder(until_may, tmp_path):
    return until_may.copy(tmp_path / "monitor")


def holds(folder):
    with folder.open() as monitor, monitor.database.transaction() as connection:
        return open_holds(connection, latest_batch(connection))


@pytest.mark.parametrize(
    ("slip", "reason"), [(19_500, "over_capacity"), (0, "sudden_step"), (3, "sudden_step")]
)
def test_a_slip_is_held_and_moves_no_stage(folder, slip, reason):
    deliver(folder, 70, 65, 55, 45, 35.1, slip, 33)
    folder.update("2022-07")
    assert [(hold.reason, hold.values) for hold in holds(folder)] == [(reason, 1)]
    june, july = folder.bulletin("2022-06"), folder.bulletin("2022-07")
    assert (june["supply"][0]["value"], june["plans"][0]["stage"]) == (None, 1)
    assert (july["supply"][0]["value"], july["plans"][0]["stage"]) == (33, 1)


def test_a_released_fall_is_where_the_next_month_starts_from(folder):
    deliver(folder, 70, 65, 55, 45, 35.1, 3)
    folder.update("2022-06")
    [hold] = holds(folder)
    with folder.open() as monitor, monitor.database.transaction() as connection:
        release_holds(connection, [hold.id], latest_batch(connection), monitor.now)
    deliver(folder, 70, 65, 55, 45, 35.1, 3, 2)
    folder.update("2022-07")
    assert holds(folder) == []
    assert folder.bulletin("2022-07")["plans"][0]["stage"] == 2


def test_what_was_issued_before_these_checks_stays(folder, monkeypatch):
    deliver(folder, 70, 65, 55, 45, 35.1, 3, 195)
    with monkeypatch.context() as before:
        for name in "check_steps", "check_capacity":
            before.setattr(checks, name, lambda *_: None)
        folder.update("2022-07")
    deliver(folder, 70, 65, 55, 45, 35.1, 3, 195, 4)
    folder.update("2022-08")
    assert holds(folder) == []
    assert [folder.bulletin(month)["revision"] for month in ("2022-06", "2022-07")] == [
        folder.bulletin("2022-08")["revision"]
    ] * 2


def test_a_single_site_is_spoken_of_by_name_and_so_are_its_levels(until_may):
    bulletin = until_may.bulletin()
    assert bulletin["summary"]["change"] == "The water has fallen at Lake."
    chance = bulletin["plans"][0]["next"]["any"][1]["reading"]["indicator"]
    assert chance["long_name"] == "Storage in 3 months, chance of being under “Empty”"
    for lead in bulletin["supply"][0]["outlook"]:
        assert lead["lowest_skill"] == min(lead["persistence_skill"], lead["skill"])


def test_quantities_in_the_config_may_name_their_unit():
    section = SupplyConfig(
        sources=["water"],
        storage={"A": {"capacity": "977 TAF", "levels": {"Half": "488.5 TAF", "Low": 120.5112}}},
        flow={"B": {"threshold": "500 l/s", "levels": {"Least": "100 cfs"}}},
        groundwater={"C": {"levels": {"Pump": "-10 ft"}}},
    )
    assert section.capacity("A") == pytest.approx(1205.112)
    assert section.levels("storage", "A", "hm3")["Half"] == pytest.approx(602.556)
    assert section.levels("storage", "A", "%") == pytest.approx({"Half": 50, "Low": 10})
    assert section.flow["B"].threshold == 0.5
    assert section.levels("flow", "B", "m3 s-1") == pytest.approx({"Least": 2.831685})
    assert section.levels("groundwater", "C", "m") == pytest.approx({"Pump": -3.048})


def test_a_bare_number_beside_another_unit_is_pointed_out(tmp_path):
    folder = Folder(tmp_path, CONFIG)
    assert list(unit_doubts(folder.config)) == []
    folder.edit("[supply]", 'read.units = { storage = "TAF" }\n[supply]')
    [(source, text)] = unit_doubts(folder.config)
    assert (source, re.findall('"(.*?)"', text)) == ("water", ["100 TAF", "100 hm³"])
    folder.edit("capacity = 100", 'capacity = "100 hm³"')
    folder.edit("Reserve = 30", 'Reserve = "30 TAF"')
    assert list(unit_doubts(folder.config)) == []
    folder.edit("100 hm³", "100 ft")
    with pytest.raises(ConfigError, match="'ft' is no unit that converts to hm3"):
        _ = folder.config
