import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dryline.errors import InputError
from dryline.impact.response.distribution import SCORES, mixture_quantiles, quantile, with_noise
from dryline.impact.response.function import fit_function
from tests.support.impact import NOISE, known_days, known_level

DRIVERS = ["sea", "river_a", "river_b"]


def test_the_known_function_and_its_normal_noise_are_recovered():
    days = known_days(3000, 0)
    function = fit_function(days, DRIVERS)
    truth = known_level(days["sea"], days["river_a"], days["river_b"])
    assert np.abs(function.mean(days) - truth).mean() < 0.004
    assert function.effects["river_a"].quadratic == pytest.approx(0.04, abs=0.015)
    assert function.is_noise_normal
    assert function.noise == pytest.approx(NOISE * SCORES, rel=0.04)
    assert not any(effect.bend for effect in function.effects.values())


def test_a_river_that_does_not_matter_is_dropped():
    days = known_days(1000, 0)
    doubled = pd.concat([days.assign(river_far=1.0), days.assign(river_far=2.0)])
    assert list(fit_function(doubled, [*DRIVERS, "river_far"]).effects) == DRIVERS


def test_a_level_that_follows_nothing_is_refused():
    days = pd.DataFrame({"sea": [1.0, 2, 3] * 100, "level": [0.0] * 150 + [1.0] * 150})
    with pytest.raises(InputError, match="does not follow"):
        fit_function(days, ["sea"])


def test_a_record_flood_never_lowers_the_level():
    flow = np.linspace(0, 100, 400)
    days = pd.DataFrame({"river": flow, "level": 0.04 * flow - 0.00025 * flow**2})
    effect = fit_function(days, ["river"]).effects["river"]
    assert np.diff(effect(np.linspace(-50, 1000, 300))).min() >= -1e-12


def test_a_surge_that_fades_upstream_bends_the_top():
    random = np.random.default_rng(0)
    sea = random.normal(size=20_000)
    truth = sea - 0.6 * np.maximum(sea - 2.05, 0)
    days = pd.DataFrame({"sea": sea, "level": truth + random.normal(0, 0.1, len(sea))})
    assert fit_function(days, ["sea"]).mean(pd.DataFrame({"sea": [3.5]})) == pytest.approx(
        2.63, abs=0.08
    )


def test_skewed_errors_keep_their_own_distribution():
    random = np.random.default_rng(0)
    sea = random.normal(size=5000)
    errors = 0.1 - random.exponential(0.1, len(sea))
    function = fit_function(pd.DataFrame({"sea": sea, "level": sea + errors}), ["sea"])
    assert quantile(function.noise[None], 0.975) == pytest.approx(0.0975, abs=0.01)


def test_noise_adds_to_normal_draws_as_variances_do():
    draws = stats.norm.ppf((np.arange(512) + 0.5) / 512)
    weights = np.full(512, 1 / 512)
    apart = with_noise(3 * draws, weights, 4 * SCORES, np.zeros(512), 1.0)
    assert apart[4:-4] == pytest.approx(5 * SCORES[4:-4], abs=0.05)
    opposed = with_noise(3 * draws, weights, 4 * SCORES, -0.6 * draws, 0.8)
    assert opposed[4:-4] == pytest.approx(np.sqrt(25 - 2 * 0.6 * 12) * SCORES[4:-4], abs=0.05)


def test_an_ensembles_quantiles_split_its_members_mean_probability():
    members = np.array([1 + 0.1 * SCORES, 1.2 + 0.2 * SCORES, 3 + 0.1 * SCORES])
    probabilities = [0.025, 0.5, 0.975]
    levels = mixture_quantiles(members, probabilities)
    below = stats.norm.cdf(levels[:, None], [1, 1.2, 3], [0.1, 0.2, 0.1]).mean(axis=1)
    assert below == pytest.approx(probabilities, abs=0.002)
