import json

import pandas as pd
import pytest

from dryline.errors import DrylineError, DrylineWarning
from tests.support.extremes import run_command
from tests.support.supply import reservoir, river


def test_a_river_gives_months_spells_json_and_a_report(tmp_path):
    river().rename("Pegel <b>").to_csv(file := tmp_path / "a <b>.csv")
    outputs = [tmp_path / name for name in ("months.csv", "spells.csv", "site.html")]
    flags = [
        part
        for pair in zip(("--output", "--spells", "--report"), outputs, strict=True)
        for part in pair
    ]
    arguments = "--kind", "flow", "--column", "discharge=Pegel <b>", "--level", "5", "--json"
    [site] = json.loads(run_command("supply", file, *arguments, *flags))["sites"]
    months = pd.read_csv(outputs[0])
    assert list(months)[:4] == ["time", "value", "index", "class"]
    assert months["value"].tolist() == pytest.approx(river().resample("MS").mean().tolist(), 1e-6)
    assert (months["low_in_6"] <= months["median_in_6"]).all()
    assert site["values"]["p_below_1_in_3"] == pytest.approx(
        months["p_below_1_in_3"].iloc[-1], abs=1e-5
    )
    assert len(site["spells"]) == len(pd.read_csv(outputs[1])) > 5
    assert "a &lt;b&gt;" in outputs[2].read_text()


def test_a_deep_water_table_is_low(tmp_path):
    depth = reservoir()
    depth.iloc[-1] = 150
    depth.rename("Depth below ground (cm)").to_csv(file := tmp_path / "well.csv")
    named = "--column", "groundwater=Depth below ground (cm)"
    with pytest.warns(DrylineWarning, match="holds depths"):
        shown = run_command("supply", file, "--kind", "groundwater", *named)
    assert "−1.50 m" in shown
    assert "1, low for the time of year" in shown


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--kind", "rain"), "flow, storage or groundwater"),
        (("--kind", "flow"), "--column discharge=NAME"),
        (("--kind", "storage", "--reference", "1951-1980"), "like --reference 1991-2022"),
        (("--kind", "storage", "--threshold", "3"), "for --kind flow"),
        (("--kind", "storage", "--capacity", "0"), "above zero"),
    ],
)
def test_refusals_name_the_cure(tmp_path, flags, message):
    reservoir().rename("storage_hm3").to_csv(file := tmp_path / "lake.csv")
    with pytest.raises(DrylineError, match=message):
        run_command("supply", file, *flags)


@pytest.mark.parametrize(
    ("header", "flags"),
    [
        ("storage", ("--unit", "storage=TAF", "--capacity", "977", "--level", "300")),
        ("storage (TAF)", ("--capacity", "977", "--level", "370.0446 hm3")),
        ("storage (TAF)", ("--capacity", "977000af", "--level", "30.70624%")),
    ],
)
def test_quantities_are_in_the_files_unit_or_in_their_own(tmp_path, header, flags):
    lake = 5 * reservoir()
    (lake - lake.iloc[-1] + 306).rename(header).to_csv(file := tmp_path / "lake.csv")
    [site] = json.loads(run_command("supply", file, "--kind", "storage", *flags, "--json"))["sites"]
    assert site["values"]["percent_of_capacity"] == pytest.approx(100 * 306 / 977, abs=1e-3)
    assert site["values"]["level_1"] == pytest.approx(300 * 1.233482, abs=1e-2)


def test_a_threshold_and_a_depth_are_in_the_files_unit(tmp_path):
    river().rename("discharge_cfs").to_csv(file := tmp_path / "site.csv")
    found = json.loads(run_command("supply", file, "--kind", "flow", "--threshold", "6", "--json"))
    assert found["sites"][0]["spells"][0]["threshold"] == pytest.approx(6 * 0.3048**3, abs=1e-5)
    reservoir().rename("groundwater_depth (ft)").to_csv(file)
    with pytest.warns(DrylineWarning, match="holds depths"):
        shown = run_command("supply", file, "--kind", "groundwater", "--level", "70")
    assert "Under −21.3 m" in shown


def test_a_volume_is_no_capacity_of_percentages(tmp_path):
    reservoir().rename("storage_percent").to_csv(file := tmp_path / "lake.csv")
    with pytest.raises(DrylineError, match="in % of capacity already"):
        run_command("supply", file, "--kind", "storage", "--capacity", "977")
