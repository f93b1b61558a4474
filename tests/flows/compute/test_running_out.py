"""A reservoir with a demand in a monitor. Its inflow fails from 2020 on."""

import io
import subprocess
import sys
from datetime import date

import pandas as pd
import pytest

from dryline.errors import ConfigError
from dryline.run_out import fit_run_out
from flows.review.actions import Reviewer
from flows.verify import verify
from tests.support.extremes import run_command
from tests.support.monitors import Folder
from tests.support.pages import pdf_pages
from tests.support.reservoirs import CONFIG, RECORD, SITE, dwindling, write
from tests.support.serving import assert_fits_its_description, client_of

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return dwindling(tmp_path_factory.mktemp("lake"))


@pytest.fixture(scope="module")
def client(folder):
    with client_of(folder.config) as client:
        yield client


def lake_in(bulletin):
    return next(entry for entry in bulletin["supply"] if entry["id"] == SITE)


def run_out_alerts(bulletin):
    return [alert for alert in bulletin["alerts"] if alert["hazard"] == "run_out"]


def test_the_bulletin_begins_with_the_true_date(folder):
    bulletin = folder.bulletin()
    truth = RECORD["storage"]["2020":].le(20).idxmax()
    assert lake_in(bulletin)["run_out"]["ends"] == f"{truth:%Y-%m}"
    headline = f"If it stays this dry, the water at Lake <b> ends in {truth:%B %Y}."
    assert bulletin["summary"]["headline"].startswith(headline)
    [alert] = run_out_alerts(bulletin)
    assert f"the water ends in {truth:%B %Y}" in alert["description"]
    [plan] = bulletin["plans"]
    assert plan["stage"] == 1
    assert plan["outlook"]["p_empty"] == lake_in(bulletin)["run_out"]["p_empty"][-1]
    assert plan["outlook"]["p_empty_if_acting"] < plan["outlook"]["p_empty"]
    with folder.open() as monitor:
        assert all(check.passed for check in verify(monitor, date(2020, 12, 1)).checks)


def test_the_first_page_answers_both_questions_in_portuguese(client):
    first = pdf_pages(client.get("/bulletins/2020-12.pdf?language=pt-BR").content)[0]
    for words in "Se continuar seco assim", "é preciso cortar", "O que se ganha com um corte":
        assert words in " ".join(first.split())


def test_the_route_gives_what_the_library_gives(folder, client):
    model = fit_run_out(RECORD, capacity=400, demand=8, floor=20, reference=(2006, 2018))
    [expected] = model.answers(RECORD, issued="2020-06", saving=25)
    found = client.get(f"/v1/sites/{SITE}/run-out?saving=25&month=2020-06").json()
    assert found["median"] == pytest.approx(expected.median, abs=0.01)
    assert (found["ends"], found["p_empty"]) == (expected.ends, expected.p_empty)
    issued = lake_in(folder.bulletin())["run_out"]
    reply = client.get(f"/v1/sites/{SITE}/run-out")
    assert issued.items() <= reply.json().items()
    assert_fits_its_description(client, "/v1/sites/{id}/run-out", reply)
    blocks = client.get("/map/run-out", params={"site": SITE, "saving": 25}).text
    assert "cut of 25%" in blocks
    assert "<b>" not in blocks
    for saving in "-1", "101", "nan", "x":
        assert client.get(f"/v1/sites/{SITE}/run-out?saving={saving}").is_client_error
    assert client.get("/v1/sites/water:Pond/run-out").status_code == 404


def test_csv_has_only_the_columns_of_its_kind(client):
    def table(measure):
        return pd.read_csv(io.StringIO(client.get(f"/v1/supply?format=csv&measure={measure}").text))

    storage, flow = table("storage"), table("flow")
    assert (len(storage), len(flow)) == (2, 1)
    assert {"percent_of_capacity", "run_out_month"} <= set(storage) - set(flow)
    assert set(flow) - set(storage) == {"months_of_low_flow"}
    assert client.get("/v1/supply?measure=snow").status_code == 400


def test_silence_keeps_the_alert_and_a_correction_revises_the_date(folder, tmp_path):
    folder, record = folder.copy(tmp_path / "copy"), RECORD.copy()
    before = lake_in(folder.bulletin())["run_out"]["ends"]
    record.loc["2020-12-01", "storage"] -= 25
    record.loc["2021-01-01"] = None
    write(folder, record)
    folder.update("2021-01")
    assert lake_in(folder.bulletin("2020-12"))["run_out"]["ends"] < before
    assert lake_in(folder.bulletin("2020-12", 1))["run_out"]["ends"] == before
    told = [one["facts"]["kind"] for one in folder.bulletin("2020-12")["changes"]["differences"]]
    assert "change.run_out" in told
    silent = folder.bulletin("2021-01")
    assert lake_in(silent)["run_out"] is None
    assert "so the alert stands" in run_out_alerts(silent)[0]["description"]


def test_with_sign_off_the_route_knows_no_draft(folder, tmp_path):
    folder = folder.copy(tmp_path / "copy")
    folder.edit("[plans.city]", "[review]\nrequired = true\n[plans.city]")
    write(folder, RECORD)
    folder.update("2021-01")

    def issued():
        with client_of(folder.config) as client:
            return client.get(f"/v1/sites/{SITE}/run-out?saving=10").json()["issued"]

    assert issued() == "2020-12"
    with folder.open() as monitor:
        Reviewer(monitor, "Ana", None).approve(date(2021, 1, 1))
    assert issued() == "2021-01"


def test_the_monitors_plan_is_replayed_with_its_savings(folder):
    assert "Months of restriction" in run_command("--monitor", folder.path, "stages")


def test_a_demand_needs_a_capacity(tmp_path):
    with pytest.raises(ConfigError, match="give it a capacity"):
        assert Folder(tmp_path, CONFIG.replace("capacity = 400", "")).config


@pytest.mark.long
def test_the_route_loads_no_compiled_kernel(folder):
    script = f"""
import sys
from dryline.monitor.config.monitor import load_config
from tests.support.serving import client_of
from pathlib import Path
with client_of(load_config(Path({str(folder.path)!r}))) as client:
    client.get("/map/run-out?site={SITE}").raise_for_status()
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
