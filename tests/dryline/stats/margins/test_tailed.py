import numpy as np
import pytest
from scipy import stats

from dryline.stats.margins.gpd import fit_gpd
from dryline.stats.margins.tailed import fit_margin


def test_body_and_tail_follow_the_law_that_made_the_sample():
    margin = fit_margin(stats.genpareto.ppf((np.arange(100_000) + 0.5) / 100_000, 0.1))
    probability = np.array([0.1, 0.5, 0.94, 0.96, 0.999, 0.99999])
    values = margin.quantile(probability)
    assert values == pytest.approx(stats.genpareto.ppf(probability, 0.1), rel=0.04)
    assert margin.cdf(values) == pytest.approx(probability)


def test_a_short_record_has_a_steadier_tail_than_plain_maximum_likelihood_gives():
    steady, plain = [], []
    for sample in np.random.default_rng(0).exponential(size=(100, 900)):
        tail = fit_margin(sample).tail
        steady.append(tail.level(0.005))
        plain.append(fit_gpd(sample, threshold=tail.threshold).level(0.005))
    truth = -np.log(0.05 * 0.005)
    assert np.std(steady) < 0.8 * np.std(plain)
    assert np.mean(steady) == pytest.approx(truth, rel=0.05)


def test_tied_values_get_the_middle_of_their_share():
    margin = fit_margin(np.concatenate([np.zeros(600), np.linspace(1, 2, 400), [np.nan]]))
    assert margin.cdf(0) == pytest.approx(0.3, abs=0.01)
    assert np.isnan(margin.cdf(np.nan))


def test_a_capped_variable_has_no_tail():
    margin = fit_margin(np.minimum(np.arange(500.0), 400))
    assert margin.quantile(np.array([0.9999])) == [400]
