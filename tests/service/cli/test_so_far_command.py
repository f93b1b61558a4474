"""`dryline so-far`"""

import json

import numpy as np
import pandas as pd
import pytest

from dryline.errors import ConfigError, InputError
from dryline.so_far import fit_so_far
from tests.support.extremes import run_command

TIME = pd.date_range("1960", "1992-03-17", name="date")
RAIN = pd.Series(np.random.default_rng(0).gamma(0.4, 6, len(TIME)).round(1), TIME, name="rain_mm")
REFERENCE = ("--reference", "1961-1990")


def saved(path, rain):
    rain.to_csv(path)
    return path


def test_it_prints_the_newest_day_and_writes_those_after_the_reference(tmp_path):
    rain = RAIN.drop(pd.Timestamp("1992-03-05"))
    file, output, report = saved(tmp_path / "a.csv", rain), tmp_path / "d.csv", tmp_path / "r.html"
    text = run_command("so-far", file, *REFERENCE, "--output", output, "--report", report)
    assert "1 to 17 March 1992" in text and f"{rain['1992-03'].sum():.1f} mm" in text
    assert "16 of 31" in text and "unknown, not as dry" in text and "on day 21" in text
    assert "How well it did" in report.read_text()
    table = pd.read_csv(output, index_col="time", parse_dates=True)
    assert table.index.equals(pd.date_range("1991", "1992-03-17"))
    expected = fit_so_far(rain, reference=(1961, 1990)).apply(rain, since="1991").to_dataframe()
    names = ["rain_so_far", "p_d0", "p_d1", "p_d2", "p_d3", "p_d4"]
    np.testing.assert_allclose(table[names], expected[names], rtol=1e-4, atol=1e-4)


def test_a_monthly_record_needs_only_the_newest_days(tmp_path):
    months = saved(tmp_path / "months.csv", RAIN[:"1992-01"].resample("MS").sum())
    days = saved(tmp_path / "days.csv", RAIN["1992-02":])
    whole = saved(tmp_path / "whole.csv", RAIN)
    joined, daily = (
        json.loads(run_command("so-far", *files, *REFERENCE, "--json"))
        for files in ([months, days], [whole])
    )
    assert joined["sites"][0] == pytest.approx(daily["sites"][0], abs=1e-3)
    assert joined["skill"] is None and len(daily["skill"]["by_day"]) == 31
    with pytest.raises(InputError, match="needs days"):
        run_command("so-far", months, *REFERENCE)


def test_several_gauges_get_a_table_and_a_silent_one_is_not_dry(tmp_path):
    gauges = pd.concat({"Wet": RAIN, "Silent": RAIN[:"1992-02"]}, names=["station"])
    file = saved(tmp_path / "gauges.csv", gauges)
    text = run_command("so-far", file, *REFERENCE, "-o", tmp_path / "days.csv")
    (silent,) = (line.split() for line in text.splitlines() if line.startswith("Silent"))
    assert silent[1:4] == ["0", "–", "–"]
    newest = pd.read_csv(tmp_path / "days.csv").query("time == '1992-03-17'").set_index("site")
    assert np.isnan(newest["rain_so_far"]["Silent"]) and 0 < newest["p_d0"]["Silent"] < 0.9


def test_an_output_without_any_day_is_refused(tmp_path):
    with pytest.raises(ConfigError, match="no day after the reference"):
        file = saved(tmp_path / "a.csv", RAIN)
        run_command("so-far", file, "--reference", "1962-1992", "-o", tmp_path / "days.csv")
