"""Every command on files leaves suspect values out, unless it is asked to keep them."""

import json

import pandas as pd
import pytest

from dryline.errors import DrylineWarning
from dryline.samples import write_samples
from tests.support.extremes import run_command
from tests.support.supply import reservoir, river


def newest(*arguments):
    return json.loads(run_command("supply", *arguments, "--json"))["sites"][0]


@pytest.mark.parametrize(
    ("header", "kind", "spoil"),
    [
        ("discharge (l/s)", "flow", lambda flow: flow / 1000),
        ("discharge", "flow", lambda flow: flow / 1000),
        ("groundwater_level_m", "groundwater", lambda level: level - 30),
    ],
)
def test_a_slip_is_left_out_and_inspect_tells_of_it(tmp_path, header, kind, spoil):
    values = river().resample("MS").mean() if kind == "flow" else reservoir() / 10
    values["2022-11":] = spoil(values["2022-11":])
    values.rename(header).to_csv(file := tmp_path / "site.csv")
    with pytest.warns(DrylineWarning, match="2022-11 to 2022-12.*left out"):
        assert newest(file, "--kind", kind)["month"] == "2022-10"
    with pytest.warns(DrylineWarning, match="used as they are"):
        assert newest(file, "--kind", kind, "--keep-suspect")["month"] == "2022-12"
    assert "usual steps" in run_command("inspect", file)


def test_a_blocked_rain_gauge_is_no_drought(tmp_path):
    rain = reservoir(memory=0).rename("precipitation_mm")
    rain["2022-06":] = 0
    rain.to_csv(file := tmp_path / "gauge.csv")
    with pytest.warns(DrylineWarning, match="stuck at zero for 7 months.*left out"):
        run_command("indices", file, "--output", tmp_path / "out.csv")
    found = pd.read_csv(tmp_path / "out.csv", index_col="time")["spi_1"]
    assert found.last_valid_index().startswith("2022-05")


def test_a_datum_step_of_the_sea_is_no_flood(tmp_path):
    write_samples(tmp_path)
    coast = pd.read_csv(file := tmp_path / "coast.csv", index_col=0)
    coast.loc[coast.index[-300] :, "sea_level_m"] += 3
    coast.to_csv(file)
    columns = "--sea", "sea_level_m", "--rain", "precipitation_mm"
    with pytest.warns(DrylineWarning, match="datum.*left out"):
        found = json.loads(run_command("flood", file, *columns, "--json"))
    assert max(event["start"] for event in found["catalogue"]) < coast.index[-300]
