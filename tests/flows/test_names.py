"""Every name in the config that refers to something is checked, with the likeliest cure."""

from datetime import date

import pytest

from dryline.errors import ConfigError
from dryline.monitor.calibration import active_calibration
from dryline.monitor.products.catalogue import possible_fields
from flows.check.run import check_monitor
from tests.support.lives import Life
from tests.support.monitors import write_tiny
from tests.support.supply import write_supply

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
DUTY = """
[[recipients]]
id = "duty"
apprise = "${CHAT}"
stations = ["water:Lower"]
hazards = ["low_storage"]
[sources.water.sites]
Farm = { name = "Old Farm" }
"""
# What is written, its misspelling, and the hint.
SLIPS = [
    ('"storage_percent", below = 25', '"storage_procent", below = 25', "storage_percent"),
    ('"flow_index"', '"flow_indx"', "flow_index"),
    ('place = "water:Weir"', 'place = "water:Wier"', "water:Weir"),
    ('sites = ["water:City"]', 'sites = ["water:city"]', "water:City"),
    ('stations = ["water:Lower"]', 'stations = ["water:Lowr"]', "water:Lower"),
    ('"Upper/<b>", "Lower"]', '"Upper/<b>", "Lover"]', "Lower"),
    ("[supply.flow.Weir]", "[supply.flow.Weirs]", "Weir"),
    ("Farm = {", "Fram = {", "Farm"),
]


def faults(folder):
    outcomes = check_monitor(folder.path, date(2023, 1, 5))
    return [o.text for o in outcomes if o.state == "fault" and o.subject in ("Names", "Config")]


@pytest.mark.parametrize("is_calibrated", [False, True])
def test_check_finds_each_slip(tmp_path, is_calibrated):
    folder = write_supply(tmp_path, extra=DUTY)
    if is_calibrated:
        folder.calibrate()
    assert faults(folder) == []
    for right, wrong, meant in [
        *SLIPS,
        ('"low_storage"', '"low_storge"', "low_storage"),
        ('sources = ["water"]', 'sources = ["watr"]', "water"),
        ('stations = ["water:Lower"]', 'stations = ["watr:Lower"]', "water:Lower"),
    ]:
        folder.edit(right, wrong)
        [fault] = faults(folder)
        assert fault.endswith(f"Did you mean {meant!r}?")
        folder.edit(wrong, right)


def test_calibrate_refuses_them_and_an_update_tells_of_a_recipients(tmp_path):
    folder = write_supply(tmp_path, extra=DUTY)
    for right, wrong, _ in SLIPS[0], SLIPS[4]:
        folder.edit(right, wrong)
    with pytest.raises(ConfigError, match=r"(?s)mean 'water:Lower'.*mean 'storage_percent'"):
        folder.calibrate()
    assert active_calibration(tmp_path) is None
    folder.edit(SLIPS[0][1], SLIPS[0][0])
    folder.edit(SLIPS[4][1], SLIPS[4][0])
    folder.calibrate()
    folder.edit(*SLIPS[4][:2])
    assert "recipient duty: there is no site 'water:Lowr'" in folder.update("2006-12").problems[0]


def test_a_plans_regions_and_stations_are_checked(tmp_path, calibrations):
    folder = Life(tmp_path, calibrations, "2021-01").folder
    plan = """[[plans.basin.stages]]
name = "Dry"
enter.all = [
    { indicator = "share_d2", above = 25 },
    { indicator = "spi6", below = -1 },
    { indicator = "highest_rian", place = "sluice", below = 5 },
]
[plans.basin]
regions = ["wset"]
"""
    folder.edit("[compute]", f"{plan}[compute]")
    hints = [fault.rpartition("mean ")[2] for fault in faults(folder)]
    assert hints == ["'west'?", "'spi_6'?", "'highest_rain'?"]


@pytest.mark.long
def test_every_result_of_a_calibration_is_a_possible_field(tmp_path):
    extra = "[uncertainty]\n[outlook]\n[water_balance]\n[combined]\n"
    for folder in write_tiny(tmp_path / "rain", extra=extra), write_supply(tmp_path / "water"):
        [source] = folder.calibrate().calibration.manifest.sources.values()
        names = {f["name"] for own in source.fields.values() for f in own if f["kind"] != "state"}
        assert names - set(possible_fields(folder.config.monthly_sections())) == set()
