"""Stages against what happened, checked by hand and by plain pandas."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

from dryline.drought import fit_spi
from dryline.errors import InputError
from dryline.readers import read, read_regions
from dryline.stages import DroughtPlan, Scoring, read_events, replay_plan
from tests.support.extremes import run_command

MONTHS = pd.date_range("1991-01", "2020-12", freq="MS", name="time")
SUMMER = """
[[plans.soy.stages]]
name = "Pay"
enter = { indicator = "spi_3", below = -0.8, during = [1, 2] }
"""


def replay(values, **rule):
    plan = DroughtPlan(stages=[{"name": "Act", "enter": {"indicator": "x", "below": 0} | rule}])
    return replay_plan(plan, pd.DataFrame({"x": values}, MONTHS))


def events_of(tmp_path, text, encoding="utf-8"):
    (tmp_path / "bad.csv").write_text(text, encoding)
    return read_events(tmp_path / "bad.csv")


def low_in(*spans):
    values = pd.Series(1.0, MONTHS)
    for first, last in spans:
        values[first:last] = -1
    return values


def test_soybean_harvests_give_the_counts_of_plain_pandas(reference_data, tmp_path):
    rain = read(reference_data / "era5/south-brazil", step="monthly")["precipitation"]
    state = read_regions(reference_data / "regions/br_rs.json")[0].geometry
    rain = rain.isel(site=shapely.contains_xy(state, rain.longitude.data, rain.latitude.data))
    spi = fit_spi(rain).apply(rain)["spi_3"].mean("site").to_series()
    yields = pd.read_csv(
        reference_data / "experts/rs_soybean_yield.csv", index_col="year"
    ).squeeze()
    is_bad = yields < 0.85 * np.polyval(np.polyfit(yields.index, yields, 1), yields.index)
    summer = spi[spi.index.month <= 2]
    is_on = (summer < -0.8).groupby(summer.index.year).any().loc[yields.index]

    spi.to_csv(tmp_path / "spi.csv")
    is_bad.astype(int).to_csv(tmp_path / "bad.csv")
    (tmp_path / "plan.toml").write_text(SUMMER)
    files = "--indicators", tmp_path / "spi.csv", "--events", tmp_path / "bad.csv"
    said = run_command("stages", tmp_path / "plan.toml", *files, "--json")
    [stage] = json.loads(said)[0]["stages"]
    expected = (is_on & is_bad).sum(), (is_bad & ~is_on).sum(), (is_on & ~is_bad).sum()
    assert (stage["hits"], stage["misses"], stage["false_alarms"]) == expected
    fisher = stats.fisher_exact(pd.crosstab(is_on, is_bad), alternative="greater")
    assert stage["p_chance"] == pytest.approx(fisher.pvalue, abs=1e-4)


def test_bad_years_can_end_at_the_harvest(tmp_path):
    dry = replay(low_in(("1999-11", "1999-12"), ("2010-02", "2010-02")))
    events = events_of(tmp_path, "2000\n2005\n")
    by_calendar = Scoring(events).score(dry).loc[1]
    assert by_calendar[["hits", "misses", "false_alarms"]].tolist() == [0, 2, 2]
    by_harvest = Scoring(events, year_ends=4).score(dry).loc[1]
    assert by_harvest[["hits", "misses", "false_alarms", "lead"]].tolist() == [1, 1, 1, 5]
    # Wilson's interval for one in two.
    assert by_harvest["hit_rate_low"] == pytest.approx(0.0945, abs=1e-4)
    assert Scoring(events, (1995, 2006), 4).score(dry).loc[1, "false_alarms"] == 0


def test_runs_of_bad_months_are_events(tmp_path):
    dry = replay(low_in(("2000-01", "2000-02"), ("2005-08", "2005-12"), ("2010-01", "2010-01")))
    events = events_of(tmp_path, "from,to\n2000-04,2000-09\n2005-06,2005-08\n2010-05,2010-05\n")
    found = Scoring(events).score(dry).loc[1]
    assert found[["events", "hits", "misses", "false_alarms"]].tolist() == [3, 2, 1, 1]
    assert (found["lead_least"], found["lead_most"]) == (-2, 3)
    assert found["chance_hits"] < 0.5 and found["p_chance"] < 0.1
    assert Scoring(events, lead=4).score(dry).loc[1, "hits"] == 3


def test_a_sweep_finds_the_true_limit_and_gains_nothing_on_noise():
    values = pd.Series(np.random.default_rng(1).normal(size=len(MONTHS)), MONTHS)
    summer = replay(values, below=-2, during=[2])
    years = pd.period_range("1991", "2020", freq="Y")
    sweep = Scoring(pd.Series(values[1::12].to_numpy() < -0.6, years)).sweep(summer, 1)
    assert sweep.trade().loc[sweep.best(), ["misses", "false_alarms"]].sum() == 0
    assert sweep.trade()["hits"].is_monotonic_increasing

    def success(counts):
        return counts["hits"] / (counts["events"] + counts["false_alarms"])

    gains = []
    for seed in range(3):
        noise = pd.Series(np.random.default_rng(seed).random(30) < 0.3, years)
        sweep = Scoring(noise).sweep(summer, 1)
        gains.append(success(sweep.trade().loc[sweep.best()]) - success(sweep.left_out()))
    assert min(gains) >= 0 and max(gains) > 0.05


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("2002\n2005\n", "utf-8"),
        ("Secas\n\nano;perda\n2005;2010\n2002;3,5\n\n", "utf-16"),
        ('year,bad\r\n"2002",1\r\n2003,0\r\n2004,\r\n2005,TRUE\r\n', "utf-8-sig"),
    ],
)
def test_lists_as_people_save_them(tmp_path, text, encoding):
    events = events_of(tmp_path, text, encoding)
    assert events.index[events].year.tolist() == [2002, 2005]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year\n2002\n2005-02\n", "line 3: give years or months"),
        ("2002\n2004/05x\n", "line 2: '2004/05x' is no year"),
        ("year,bad\n2002,1\n2002,0\n", "both bad and not"),
        ("".join(f"{year},2500\n" for year in range(2000, 2020)), "lists all of 2000 to 2019"),
        ("2002,1\n2003,0\n2004,n/a\n", "line 3: write 1, 0 or nothing"),
        ("year\n", "no years or months"),
    ],
)
def test_an_unclear_list_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        events_of(tmp_path, text)
