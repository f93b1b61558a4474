import numpy as np
import pytest
from scipy import stats

from dryline.core.categories import THRESHOLDS
from dryline.flags import Flag
from dryline.stats.margins.gamma import Gamma
from dryline.stats.margins.lmoments import GeneralizedLogistic, Pearson3, WithZeros

LAWS = [GeneralizedLogistic, Pearson3]


def every_month(sample):
    return np.repeat(np.reshape(sample, (len(sample), 1, -1)), 12, axis=1)


def index_of(law, values):
    values = np.reshape(values, (len(values), -1)).astype(float)
    return law.standardise(values, np.zeros(len(values), int))


def test_l_moments_are_scipys():
    sample = np.random.default_rng(0).gamma(2, 30, 31) - 80
    law = GeneralizedLogistic.fit(every_month(np.append(sample, np.nan)))
    found = law.mean[0, 0], law.scale[0, 0], law.skew[0, 0]
    np.testing.assert_allclose(found, stats.lmoment(sample, order=[1, 2, 3]))


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("law", "truth"),
    [
        (GeneralizedLogistic, stats.fisk(6, loc=-200, scale=150)),
        (GeneralizedLogistic, stats.logistic(5, 20)),
        (Pearson3, stats.pearson3(1.2, loc=-40, scale=30)),
        (Pearson3, stats.norm(5, 20)),
    ],
)
def test_a_known_law_is_recovered(law, truth, side):
    sample = truth.ppf((np.arange(4000) + 0.5) / 4000)
    scores = np.linspace(-2.8, 2.8, 15)
    index, _ = index_of(
        law.fit(every_month(side * sample)), side * truth.ppf(stats.norm.cdf(scores))
    )
    np.testing.assert_allclose(index[:, 0], side * scores, atol=0.02)


@pytest.mark.parametrize("law", LAWS)
def test_the_index_rises_and_stays_finite_beyond_the_laws_end(law):
    random = np.random.default_rng(1)
    sample = random.gamma(np.geomspace(0.03, 500, 60), size=(30, 60)) * np.tile([1, -1], 30)
    values = sample.mean(0) + sample.std(0) * np.sinh(np.linspace(-12, 12, 1001))[:, None]
    index, flags = index_of(law.fit(every_month(sample)), values)
    assert np.isfinite(index).all()
    assert (np.diff(index, axis=0) >= 0).all()
    assert (index[0] < THRESHOLDS[-1]).all()
    np.testing.assert_array_equal(flags == Flag.AT_BOUND, abs(index) == 6)


@pytest.mark.parametrize("law", LAWS)
def test_a_sample_without_spread_is_flagged(law):
    index, flags = index_of(law.fit(every_month(np.full(30, -3.3))), [-4, -3.3, 0])
    assert index[:, 0].tolist() == [-6, 0, 6]
    assert (flags & Flag.UNRESOLVED).all()


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("zeros", [0, 3, 18, 28, 30])
def test_dry_months_score_as_under_the_gamma_law(law, zeros):
    sample = every_month(np.r_[np.zeros(zeros), np.random.default_rng(2).gamma(2, 20, 30 - zeros)])
    index, flags = index_of(WithZeros.around(law, sample), np.linspace(0, 300, 3001))
    assert (np.diff(index[:, 0]) >= 0).all()
    assert bool(flags[0, 0] & Flag.ARID) == (zeros > 15)
    if zeros:
        assert index[0, 0] == pytest.approx(index_of(Gamma.fit(sample), [0])[0].item())
