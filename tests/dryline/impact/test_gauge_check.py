"""The model's return levels beside the gauge's own, and through time."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dryline.errors import ConfigError
from dryline.impact import fit_impact
from dryline.impact.return_levels import GaugeCheck
from dryline.stats.margins.gev import Gev
from tests.support.impact import estuary, estuary_model, thames

LAW = Gev(location=4.0, scale=0.2, shape=0.0)


def maxima(count, seed, shift=0.0):
    return pd.Series(stats.gumbel_r(4 + shift, 0.2).rvs(count, random_state=seed))


def test_a_gauge_that_follows_the_model_seldom_draws_a_caution():
    wall = {"Wall": float(LAW.level(10))}
    checks = [GaugeCheck(LAW, maxima(30, seed)) for seed in range(100)]
    assert sum(bool(check.cautions(wall)) for check in checks) <= 5
    assert sum(bool(check.cautions()) for check in checks) <= 5


def test_a_gauge_that_stands_higher_does():
    check = GaugeCheck(LAW, maxima(400, 1, shift=0.3))
    levels = check.return_levels([10])
    assert (levels["gauge"] - levels["model"]).item() == pytest.approx(0.3, abs=0.05)
    assert "disagree on Wall (4.8)" in check.cautions({"Wall": 4.8})[0]


def test_only_the_fitted_seasons_are_counted():
    longer = estuary("2005-01-01", "2024-12-31")
    check = estuary_model().check(longer)
    assert 2014 <= check.maxima.index.min() <= check.maxima.index.max() <= 2020
    assert np.isnan(check.return_levels([10])["gauge"].item())  # too few seasons for a GEV


def test_moving_windows_follow_a_step_of_the_sea():
    model, data = estuary_model(), estuary("2001-01-01", "2012-12-31", seed=2)
    risen = data.assign(sea=data["sea"] + 0.5 * (data.index.year >= 2007))
    before, after = (
        model.moving_return_levels(table, window=3, periods=[2], given="drivers")[2]
        for table in (data, risen)
    )
    assert after[2002] == before[2002]
    effect = model.daily.function.mean(risen) - model.daily.function.mean(data)
    assert after[2008] - before[2008] == pytest.approx(np.asarray(effect)[-1], abs=0.08)
    with pytest.raises(ConfigError, match="2 seasons or more"):
        model.moving_return_levels(data, window=1)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
def test_the_thames_wall_was_passed_more_often_than_the_model_says(reference_data):
    data = thames(reference_data)
    check = fit_impact(data, reference=(1953, 1982), resamples=0).check(data)
    wall = check.return_periods([5.3]).iloc[0]
    print(wall.to_dict())
    assert wall["gauge"] < 15 < wall["model"]
    assert "passed it in 4 of the same 25 seasons" in check.cautions({"Wall": 5.3})[0]
