"""Supply and drought plans in a monitor that has no rain source."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest

from dryline.errors import ConfigError, InputError
from dryline.supply import fit_supply
from flows.calibrate.report import calibration_report
from flows.render.documents import read_cap, read_publication
from flows.verify import verify
from tests.support.extremes import run_command
from tests.support.monitors import Folder, content, published_results, write_tiny
from tests.support.supply import SUPPLY_CONFIG, YEAR_2022, water_tables, write_supply

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


@pytest.fixture(scope="module")
def until_april(tmp_path_factory):
    folder = write_supply(tmp_path_factory.mktemp("supply"))
    folder.calibrate()
    published = folder.update("2022-04")
    assert (published.alerts, published.problems) == ([], [])
    return folder


@pytest.fixture
def folder(until_april, tmp_path):
    return until_april.copy(tmp_path / "monitor")


def told(published, hazard, place="water:City"):
    own = (a for a in published.alerts if (a.hazard, a.place_id) == (hazard, place))
    return [(a.month[5:], a.action, a.level_name) for a in own if a.action != "updated"]


def entry(bulletin, name):
    return next(one for one in bulletin["supply"] if one["name"] == name)


def test_a_system_gets_the_librarys_numbers_for_the_sum_of_its_reservoirs(until_april):
    total = water_tables().groupby("date")["storage_hm3"].sum()
    model = fit_supply(total, "storage", reference=(2006, 2020), capacity=200, levels=[70, 50])
    expected = model.apply(total, months=["2022-04-01"]).squeeze()
    city = entry(until_april.bulletin(), "City")
    assert (city["value"], city["percent_of_capacity"], city["change_1"]) == (80, 40, -10)
    assert city["rank"] == expected["class"]
    assert [level["name"] for level in city["levels"]] == ["Attention", "Reserve"]
    third = city["outlook"][2]
    assert third["low"] == pytest.approx(float(expected["low_in_3"]), 1e-4)
    assert third["p_below"][0] == pytest.approx(float(expected["p_below_1_in_3"]), abs=1e-3)
    assert [one["measure"] for one in until_april.bulletin()["supply"]][-2:] == [
        "flow",
        "groundwater",
    ]


def test_the_calibration_report_gives_each_sites_skill_and_drift(until_april):
    with until_april.open() as monitor:
        tables = [block for block in calibration_report(monitor).blocks if block.kind == "table"]
    assert [[row[0].text for row in table.rows] for table in tables][1:] == [["Weir"], ["Farm"]]
    assert "a decade" in tables[0].rows[0][-1].text


def test_month_by_month_equals_a_backfill_and_each_change_of_stage_is_an_alert(folder, tmp_path):
    whole = folder.copy(tmp_path / "whole")
    (whole.path / "dryline.sqlite").unlink()
    whole.update("2022-12")
    news = [folder.update(f"2022-{month:02}") for month in (5, 6, 7, 9, 10, 12)]
    assert [change for published in news for change in told(published, "plan_stage")] == [
        ("05", "raised", "Watch"),
        ("07", "escalated", "Ration <i>"),
        ("09", "eased", "Watch"),
        ("11", "ended", "Watch"),
    ]
    assert ("07", "escalated", "Reserve") in told(news[2], "low_storage")
    for month in "2022-07", "2022-11":
        assert content(folder.bulletin(month)) == content(whole.bulletin(month))
    np.testing.assert_equal(published_results(folder), published_results(whole))

    [ration] = [alert for alert in news[2].alerts if alert.hazard == "plan_stage"]
    assert "No gardens. No pools & cars." in ration.description
    with folder.open() as monitor:
        checks = verify(monitor, date(2022, 7, 1)).checks
        with monitor.database.transaction() as connection:
            cap = read_cap(connection, monitor.config, ration.message_id).decode()
            page = read_publication(connection, monitor.config, date(2022, 6, 1)).html()
    assert all(check.passed for check in checks)
    assert [check.count for check in checks if check.what.startswith("plans")] == [2]
    assert "<instruction>No gardens. No pools &amp; cars. Save water.</instruction>" in cap
    assert "under 35% (it was 34%)" in page
    assert "To enter Ration &lt;i&gt;" in page
    assert "under 25% (now 30%, 5 points away)" in page
    assert "<b>" not in page.partition("Upper/")[2][:5]


def test_a_correction_replays_the_plan_and_missing_data_hold_it(folder):
    folder.update("2022-08")
    year = [*YEAR_2022[:4], 36, *YEAR_2022[5:]]
    water_tables(year).to_csv(folder.path / "water/all.csv")
    folder.update("2022-08")
    assert folder.bulletin("2022-05")["plans"][0]["stage"] == 0
    assert folder.bulletin("2022-06")["plans"][0]["since"] == "2022-06"

    later = pd.DataFrame(
        {"station": "Weir", "flow_m3s": 9.0}, pd.date_range("2023-01", "2023-06", freq="MS")
    )
    water_tables([*year[:10], 20, 20]).to_csv(folder.path / "water/all.csv")
    later.to_csv(folder.path / "water/later.csv", index_label="date")
    folder.update("2023-06")
    bulletin = folder.bulletin()
    [held] = [alert for alert in bulletin["alerts"] if alert["hazard"] == "plan_stage"]
    assert (bulletin["month"], held["active"], held["level"]) == ("2023-06", True, 2)
    assert "Missing data never ease a stage" in held["description"]
    assert "no data for City" in bulletin["summary"]["supply"]


def test_a_reservoir_that_is_nearly_always_full_is_not_called_low_when_it_is(tmp_path):
    config = SUPPLY_CONFIG.partition("[supply.storage")[0]
    storage = pd.Series(100.0, pd.date_range("2006", "2021-06", freq="MS", name="date"))
    storage["2010-01":"2010-12"], storage["2021-03"] = 80, 70
    folder = Folder(tmp_path, config)
    (tmp_path / "water").mkdir()
    storage.rename("storage_percent").to_csv(tmp_path / "water/lake.csv")
    folder.calibrate()
    folder.update("2021-02")
    changes = told(folder.update("2021-06"), "low_storage", "water:station")
    assert changes == [("03", "raised", "low"), ("04", "ended", "low")]
    bulletin = folder.bulletin()
    assert (bulletin["supply"][0]["rank"], bulletin["supply"][0]["unit"]) == (2, "%")
    assert bulletin["summary"]["headline"] == "Water is normal or above at station"


def test_a_plans_words_are_free_and_its_rules_frozen(folder):
    folder.edit("Save water", "Use less")
    folder.edit('sources = ["water"]', 'sources = ["water"]\nalerts = "none"')
    alerts = folder.update("2022-05").alerts
    assert [alert.instruction for alert in alerts if alert.active] == ["Use less."]
    folder.edit("below = 35", "below = 36")
    assert "[plans] changed" in folder.update("2022-06").problems[0]


def test_a_plan_is_tried_on_the_record_before_it_is_adopted(until_april, tmp_path):
    plan = tmp_path / "plan.toml"
    plan.write_text(
        '[plans.new]\nsites = ["water:Lower"]\n[[plans.new.stages]]\nname = "Low"\n'
        'enter = { indicator = "storage", below = 48 }'
    )
    lower = water_tables().query("station == 'Lower'")["storage_hm3"][:"2022-04"]
    lower.rename("storage").to_csv(tmp_path / "table.csv", index_label="time")
    monitor = "--monitor", until_april.path, "stages", plan
    for arguments in monitor, ("stages", plan, "--indicators", tmp_path / "table.csv"):
        [found] = json.loads(run_command(*arguments, "--json", "--output", tmp_path / "out.csv"))
        assert found["stages"][0]["months"] == (lower < 48).sum() > 5
        assert pd.read_csv(tmp_path / "out.csv")["stage"].tolist() == (lower < 48).tolist()
    assert "2 Ration <i>" in run_command(*monitor[:-1])
    plan.write_text(plan.read_text().replace('"storage"', '"storge"'))
    with pytest.raises(InputError, match=r"no indicator 'storge'\. Did you mean 'storage'"):
        run_command(*monitor)
    plan.write_text(plan.read_text().replace("below", "under"))
    with pytest.raises(ConfigError, match=r"plans.new.stages\[1\].enter.under: unknown setting"):
        run_command(*monitor)


@pytest.mark.long
def test_every_region_has_a_stage_of_its_own_beside_its_drought_alert(tmp_path):
    extra = """
[sources.water]
kind = "files"
paths = ["water.csv"]
[supply]
sources = ["water"]
reference = "2006-2021"
[supply.storage.Uper]
capacity = 5
[plans.farms]
regions = "*"
[[plans.farms.stages]]
name = "Aid"
enter = { indicator = "share_d1", at_least = 25 }
"""
    folder = write_tiny(tmp_path, extra=extra)
    water_tables().to_csv(tmp_path / "water.csv")
    with pytest.raises(ConfigError, match=r"\[supply.storage.Uper\] names 'Uper'"):
        folder.calibrate()
    folder.edit("[supply.storage.Uper]\ncapacity = 5\n", "")
    folder.calibrate()
    folder.update("2022-12")
    bulletin = folder.bulletin()
    shares = {region["id"]: region["cumulative"]["D1"] for region in bulletin["regions"]}
    assert {one["place_id"]: one["stage"] for one in bulletin["plans"]} == {
        name: int(share >= 25) for name, share in shares.items()
    }
    in_force = {(alert["hazard"], alert["place_id"]) for alert in bulletin["alerts"]}
    assert {("drought", "east"), ("plan_stage", "east")} <= in_force
    assert "drought plan at “Aid”" in bulletin["summary"]["headline"]
    assert entry(bulletin, "Lower")["reference"] == "2006-2021"
    with folder.open() as monitor, monitor.database.transaction() as connection:
        east, west = (
            read_publication(connection, monitor.config, region=name) for name in ("east", "west")
        )
        assert east.pdf().startswith(b"%PDF")
    assert (len(east.bulletin.supply), len(west.bulletin.supply)) == (4, 0)


@pytest.mark.long
def test_a_four_stage_plan_on_cantareira(reference_data, tmp_path, database_url):
    file = json.dumps(str(reference_data / "supply/sabesp_mananciais.csv"))
    config = f"""
[sources.sabesp]
kind = "files"
paths = [{file}]
read.columns = {{ storage = "volume_porcentagem" }}
[supply]
sources = ["sabesp"]
[plans.cantareira]
sites = ["sabesp:Cantareira"]
"""
    for name, limit in ("Attention", 60), ("Alert", 40), ("Restriction", 30), ("Special", 20):
        config += f"""[[plans.cantareira.stages]]
name = "{name}"
enter = {{ indicator = "storage_percent", below = {limit} }}
leave = {{ indicator = "storage_percent", above = {limit + 5}, months = 2 }}
"""
    stepped, whole = (
        Folder(tmp_path / "stepped", config, database_url),
        Folder(tmp_path / "whole", config),
    )
    for folder in stepped, whole:
        folder.calibrate()
    whole.update("2016-06")
    stepped.update("2013-06")
    months = pd.date_range("2013-07", "2016-06", freq="MS").strftime("%Y-%m")
    news = [a for month in months for a in stepped.update(month).alerts if a.hazard == "plan_stage"]
    assert [(a.month, a.level_name) for a in news if a.action != "updated"] == [
        ("2013-10", "Alert"),
        ("2013-12", "Restriction"),
        ("2014-02", "Special"),
        ("2016-04", "Alert"),
    ]
    for month in months:
        assert content(stepped.bulletin(month)) == content(whole.bulletin(month))
    assert entry(whole.bulletin("2015-09"), "Cantareira")["rank"] == 1
