import numpy as np
import pandas as pd
import pytest

from dryline.errors import ConfigError, ShortRecordError
from dryline.spells import SpellModel, extreme_spells, fit_spells
from dryline.spells.estimates import fit_estimates
from dryline.spells.runs import SpellRule, fit_rule
from dryline.stats.dependence.copula import FAMILIES
from dryline.stats.dependence.joint import refit_joint
from tests.support.extremes import de_bilt, known_spells, true_spell_period

SUMMER = (6, 7, 8)
RULE = SpellRule(SUMMER, dry_below=1.0, merge_above=3.0, within_season=True)


def weather(pattern, start="2001-06-01"):
    """A dot is a dry day, w a wet one, ? a missing one. Each day is 1° warmer than the last."""
    rain = [{".": 0.9, "w": 1.0, "?": np.nan}[day] for day in pattern]
    days = pd.date_range(start, periods=len(pattern))
    return pd.DataFrame(
        {"precipitation": rain, "temperature_max": np.arange(len(rain))}, days, dtype=float
    )


def fit(table, **options):
    return fit_spells(table["precipitation"], table["temperature_max"], **options)


@pytest.mark.parametrize(
    ("pattern", "lengths"),
    [
        ("w....ww....w", [10]),
        ("....w....w....", [14]),
        ("....www....", [4, 4]),
        ("....w...w....", [4, 3, 4]),
        ("....?....", [4, 4]),
        ("....w.w....", [4, 1, 4]),
        ("www", []),
    ],
)
def test_only_long_runs_merge_and_only_over_a_short_known_gap(pattern, lengths):
    assert RULE.spells(weather(pattern))["days"].tolist() == lengths


def test_a_spell_is_judged_by_its_days_inside_the_season():
    columns = ["days", "temperature_max", "whole_days"]
    early = weather("..w.....w", start="2001-05-25")
    assert RULE.spells(early)[columns].to_numpy().tolist() == [[1, 7, 5]]
    late = weather("w.......", start="2001-08-28")
    assert RULE.spells(late)[columns].to_numpy().tolist() == [[3, 3, 7]]
    # The season's end does not end it.
    assert RULE.spells(late)["ongoing"].item()
    stored = SpellRule(SUMMER, dry_below=1.0, merge_above=3.0)
    assert stored.spells(late)[columns].to_numpy().tolist() == [[7, 7, 7]]


def test_an_ordinary_dry_season_is_not_rare_in_the_wet_one():
    table = known_spells(40, seed=6)
    table.loc[table.index.month.isin(range(4, 11)), "precipitation"] = 5.0
    # In one year the rains stop on 31 March and come on 3 November, after a hot October.
    table.loc["1930-03-25":"1930-11-05", "precipitation"] = 5.0
    table.loc["1930-03-31":"1930-11-02", ["precipitation", "temperature_max"]] = 0.0, 38.0
    model = fit(table, season=(11, 12, 1, 2, 3), resamples=0)
    series = table["precipitation"], table["temperature_max"]
    spell = model.spells(*series).set_index("start").loc["1930-03-31"]
    assert (spell["days"], spell["whole_days"]) == (3, 217)
    assert model.apply(*series).loc["1930-03-31":"1930-11-02", "return_period_years"].isna().all()


@pytest.mark.long
def test_the_and_period_is_not_too_long_on_average():
    periods = []
    for seed in range(400):
        table = known_spells(40, seed=seed)
        pairs = fit_rule(table, season=SUMMER).pairs(table, seed=seed)
        periods.append(refit_joint(pairs, families=FAMILIES).and_period(*pairs.quantile(0.95)))
    ratio = np.median(periods) / true_spell_period()
    print(f"the median period is {ratio:.2f} times the truth")
    assert ratio == pytest.approx(1, rel=0.1)


def test_each_days_state_is_what_the_days_up_to_it_show():
    days = weather("..w....ww.....w....?..w.", start="2001-05-24")
    so_far = RULE.so_far(days)
    for day in days.index:
        running = RULE.spells(days[:day]).query("end == @day")
        assert len(running) == so_far.loc[day, "in_season"]
        for name in ("days", "temperature_max")[: 2 * len(running)]:
            assert running[name].item() == so_far.loc[day, name]


def test_a_southern_summer_is_found_and_is_one_year():
    days = weather("w..." * 365, start="2000-07-01")
    days["temperature_max"] = np.cos(2 * np.pi * (days.index.day_of_year - 15) / 365)
    rule = fit_rule(days)
    assert rule.season == (12, 1, 2)
    assert rule.whole_seasons(days).tolist() == [2001, 2002, 2003, 2004]


def test_de_bilt_2018_is_the_rarest(reference_data):
    table = de_bilt(reference_data)
    model = fit(table, resamples=0)
    first = extreme_spells(
        model, table["precipitation"], table["temperature_max"], resamples=0
    ).iloc[0]
    assert (str(first["start"].date()), first["days"]) == ("2018-06-09", 49)
    assert first["temperature_max"] == pytest.approx(35.7)


def test_a_long_record_gives_the_counted_period_and_factor():
    table = known_spells(800, seed=1)
    periods = fit(table, season=SUMMER, resamples=0).periods.sel(percentile=95)
    truth = true_spell_period(rho=0.6, draws=400_000)
    assert periods["and_period"] == pytest.approx(truth, rel=0.15)
    # The same rain under the heat of other worlds, counted.
    rule, count = fit_rule(table, season=SUMMER), 0
    for seed in range(2, 6):
        mixed = table.assign(temperature_max=known_spells(800, seed=seed)["temperature_max"])
        spells = rule.spells(mixed)
        length = spells["days"] + np.random.default_rng(seed).uniform(-0.5, 0.5, len(spells))
        hot = spells["temperature_max"] > periods["temperature_max"].item()
        count += (hot & (length > periods["days"].item())).sum()
    assert periods["independent_period"] == pytest.approx(3200 / count, rel=0.15)
    assert periods["multiplication_factor"] == pytest.approx(3200 / count / truth, rel=0.2)


def test_duration_levels_are_those_of_the_geometric_law():
    levels = fit(known_spells(500, seed=2), season=SUMMER, resamples=0).return_levels
    # Over d days inside the season: a spell that starts in its first 92 - d days, or one that
    # is running as it begins, as if from 4 days more. A cycle takes 7.52 days.
    for years, days in levels["days"].to_series().items():
        per_year = (92 - days + 4) / 7.52 * np.exp(-(days - 0.5) / 4)
        assert 1 / per_year == pytest.approx(years, rel=0.3)


def test_a_saved_model_scores_alike(tmp_path):
    table = known_spells(40, seed=3)
    model = fit(table, resamples=40)
    model.save(tmp_path / "model")
    loaded = SpellModel.load(tmp_path / "model")
    series = table["precipitation"], table["temperature_max"]
    pd.testing.assert_frame_equal(loaded.spells(*series), model.spells(*series))
    periods = loaded.periods.sel(percentile=95)
    assert periods["and_period_low"] < periods["and_period"] < periods["and_period_high"]


def test_thresholds_are_lowered_until_twenty_events_remain():
    model = fit(known_spells(18, seed=4), season=SUMMER, resamples=0)
    assert 0.7 <= model.selection_quantile < 0.9
    assert 20 <= model.event_count < 26


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda table: table[:"1903"], r"only \d+ events in 3\.0 years pass both 70th"),
        (lambda table: table.assign(precipitation=0.0), "only 0 events"),
        (lambda table: table.assign(precipitation=9.0), "no day of the season is dry"),
        (lambda table: table[table.index.day_of_week < 5], "on 90% of its days"),
        (lambda table: table.assign(temperature_max=np.nan), "temperature is not known"),
    ],
)
def test_no_model_has_a_reason(change, reason):
    with pytest.raises(ShortRecordError, match=reason):
        fit(change(known_spells(25, seed=5)))


def test_a_season_is_months_in_a_row():
    with pytest.raises(ConfigError, match="months in a row"):
        fit(known_spells(5, seed=5), season=(6, 8))


@pytest.mark.long
def test_the_interval_covers_the_true_period():
    truth, covered = np.array([true_spell_period(quantile=q) for q in (0.95, 0.99)]), []
    for seed in range(150):
        table = known_spells(40, seed=seed)
        rule = fit_rule(table, season=SUMMER)
        pairs, heat = rule.pairs(table, seed=seed), rule.heat_of_other_years(table)
        joint = refit_joint(pairs, families=FAMILIES)
        periods = fit_estimates(pairs, joint, heat, resamples=119, seed=seed)[0]
        covered.append((periods["and_period_low"] <= truth) & (truth <= periods["and_period_high"]))
    shares = np.mean(covered, axis=0)
    print(f"covered {shares} of runs at the 95th and 99th; the truth is {truth} years")
    assert (shares >= 0.92).all()
