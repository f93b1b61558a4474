"""Supply and drought plans through the API and the exports."""

import pandas as pd
import pytest

from tests.support.extremes import run_command
from tests.support.serving import client_of
from tests.support.supply import write_supply

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = write_supply(tmp_path_factory.mktemp("water"))
    folder.calibrate()
    folder.update("2022-08")
    return folder


@pytest.fixture(scope="module")
def get(folder):
    with client_of(folder.config) as client:
        yield lambda path, **query: client.get(path, params=query).raise_for_status().json()


def test_a_months_supply_and_stages(get):
    supply = get("/v1/supply", month="2022-06", limit=2)
    assert (supply["month"], supply["total"], len(supply["items"])) == ("2022-06", 5, 2)
    [stage] = get("/v1/plans", month="2022-06")["items"]
    assert (stage["stage"], stage["since"], stage["cause"]["reading"]["value"]) == (
        1,
        "2022-05",
        34,
    )
    assert [part["met"] for part in stage["next"]["all"]] == [False, True]
    [alert] = get("/v1/alerts", hazard="plan_stage", format="geojson", **{"from": "2022-08"})[
        "features"
    ]
    assert alert["geometry"]["type"] == "Point"


def test_histories_spells_and_periods(get):
    months = get(
        "/v1/sites/water:City/history", fields="stage,storage_percent", order="desc", limit=2
    )
    assert [month["values"] for month in months["items"]] == [
        {"stage": 2, "storage_percent": 20},
        {"stage": 2, "storage_percent": 24},
    ]
    period = get("/v1/sites/water:City/events", product="plans")["items"][-1]
    assert (period["start"], period["peak"], period["ongoing"]) == (
        "2022-05-01",
        "2022-07-01",
        True,
    )
    spells = get("/v1/sites/water:Weir/events")["items"]
    assert spells
    assert all(spell["values"]["lowest"] <= 6 for spell in spells)


def test_exports(folder, tmp_path):
    export = "--monitor", folder.path, "export", "--output"
    run_command(*export, tmp_path / "sites.csv", "--from", "latest")
    city = pd.read_csv(tmp_path / "sites.csv", index_col="name").loc["City"]
    assert (city["storage"], city["supply_class"], city["stage"]) == (40, 1, 2)
    run_command(*export, tmp_path / "events.csv", "--table", "events")
    assert set(pd.read_csv(tmp_path / "events.csv")["product"]) == {"supply", "plans"}
    run_command(*export, tmp_path / "sites.nc")
