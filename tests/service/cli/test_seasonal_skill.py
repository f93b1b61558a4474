"""The figures in docs/outlook.md for real SEAS5 hindcasts."""

import json

import pytest

from tests.support.extremes import run_command


@pytest.mark.long
def test_the_outlooks_skill_with_and_without_seas5(reference_data, monkeypatch):
    monkeypatch.chdir(reference_data / "seasonal")
    flags = "--unit", "precipitation=mm", "--unit", "pet=mm", "--reference", "1981-2015", "--json"

    def skill(*more):
        (site,) = json.loads(run_command("outlook", "hist_clim_data.csv", *flags, *more))["sites"]
        return [month["drought_skill"] for month in site["months"]]

    assert skill() == pytest.approx([0.17, 0.04, 0.02, 0.01, 0.00, -0.01], abs=0.006)
    with_seas5 = skill("--ensemble", "seas5_monthly_compiled.nc")
    assert with_seas5 == pytest.approx([0.19, 0.08, 0.03, 0.04, 0.01, 0.01], abs=0.006)
