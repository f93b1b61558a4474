import numpy as np
import pytest
from scipy import stats

from dryline.stats.margins.kde import fit_kernel_margin


@pytest.mark.parametrize("truth", [stats.norm(-1, 2), stats.gamma(1.5, scale=9), stats.beta(5, 1)])
def test_a_known_law_is_recovered(truth):
    margin = fit_kernel_margin(truth.ppf((np.arange(4000) + 0.5) / 4000))
    levels = np.linspace(0.02, 0.98, 25)
    np.testing.assert_allclose(margin.cdf(truth.ppf(levels)), levels, atol=0.02)
    np.testing.assert_allclose(margin.cdf(margin.quantile(levels)), levels, atol=1e-9)


def test_dry_days_share_the_middle_of_their_pile():
    wet = np.random.default_rng(0).exponential(5, 600)
    margin = fit_kernel_margin(np.r_[np.zeros(400), wet])
    assert margin.cdf(0) == pytest.approx(0.2)
    assert margin.cdf(np.median(wet)) == pytest.approx(0.7, abs=0.02)
    assert margin.quantile(0.3) == 0


@pytest.mark.parametrize("sample", [np.zeros(50), np.arange(50) % 3, np.arange(50.0)])
def test_values_beyond_the_sample_stay_inside_the_unit_interval(sample):
    low, high = fit_kernel_margin(sample).cdf([-1e9, 1e9])
    assert 0 < low < high < 1
