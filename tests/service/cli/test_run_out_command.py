"""`dryline run-out`, and `dryline stages` with savings."""

import json

import numpy as np
import pandas as pd
import pytest

from dryline.errors import DrylineError
from tests.support.extremes import run_command
from tests.support.reservoirs import inflows, operated

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
RECORD = operated(inflows(1981), 400, 9.5)
NAMED = RECORD.rename(columns={"storage": "storage_hm3", "inflow": "inflow_m3s"})
FLAGS = "--capacity", 400, "--demand", 9.5
CFS, TAF = 0.3048**3, 43_560 * 0.3048**3 / 1000


def written(folder, table, *flags):
    table.to_csv(folder / "lake.csv")
    run_command("run-out", folder / "lake.csv", *flags, "--output", folder / "out.csv")
    return pd.read_csv(folder / "out.csv", index_col="time")


def test_nothing_after_the_month_of_issue_is_used(tmp_path):
    flags = *FLAGS, "--issued", "2010-05", "--months", 24, "--report", tmp_path / "lake.html"
    found = written(tmp_path, NAMED, *flags)
    assert list(found.columns[:4]) == ["low", "median", "high", "p_empty"]
    assert list(found.index[[0, -1]]) == ["2010-06-01", "2012-05-01"]
    pd.testing.assert_frame_equal(found, written(tmp_path, NAMED[:"2010-05"], *flags))
    assert "assumes a demand of 9.5 m³/s" in (tmp_path / "lake.html").read_text()


def test_other_units_give_the_same(tmp_path):
    expected = written(tmp_path, NAMED, *FLAGS)
    storage, inflow = RECORD["storage"], RECORD["inflow"]
    american = pd.DataFrame({"storage_taf": storage / TAF, "inflow_cfs": inflow / CFS})
    found = written(tmp_path, american, "--capacity", 400 / TAF, "--demand", 9.5 / CFS)
    np.testing.assert_allclose(found, expected, atol=0.01)
    volumes = inflow * inflow.index.days_in_month * 0.0864
    shares = pd.DataFrame({"storage_percent": storage / 4, "inflow_hm3": volumes})
    np.testing.assert_allclose(written(tmp_path, shares, *FLAGS), expected, atol=0.01)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--saving", 120), "from 0 to 100"),
        (("--demand", "1,2"), "twelve"),
        (("--issued", "1970-01"), "begins after"),
        (("--risk", 0), "above 0"),
    ],
)
def test_bad_flags_are_explained(tmp_path, flags, message):
    with pytest.raises(DrylineError, match=message):
        written(tmp_path, NAMED, *FLAGS, *flags)


def test_cantareira_had_a_date_by_february_2014(reference_data):
    file = reference_data / "supply/sabesp_mananciais.csv"
    flags = "--site", "Cantareira", "--capacity", 982, "--demand", 33, "--issued", "2014-02"
    told = run_command("run-out", file, *flags)
    assert told.startswith("If it stays this dry, the water at Cantareira ends in September 2014.")


def test_two_plans_are_compared_by_restriction_and_lowest_storage(tmp_path):
    RECORD.rename_axis("time").to_csv(tmp_path / "lake.csv")
    stage = "[[plans.{}.stages]]\nname = 'Cut'\nsaving = 25\n"
    stage += "enter = {{indicator='storage', below={}}}\n"
    (tmp_path / "plans.toml").write_text(stage.format("early", 250) + stage.format("late", 50))
    files = tmp_path / "plans.toml", "--indicators", tmp_path / "lake.csv"
    early, late = json.loads(run_command("stages", *files, *FLAGS, "--json"))
    assert early["months_of_restriction"] > late["months_of_restriction"] > 0
    assert early["lowest_storage"] > late["lowest_storage"] >= late["lowest_recorded_storage"]
