import numpy as np
import pytest
from scipy import special, stats

from dryline.stats.margins.gamma import Gamma


def one_site(values):
    return np.repeat(np.asarray(values, float)[:, None, None], 12, axis=1)


def scores(law, values):
    values = np.asarray(values, float)[:, None]
    return law.standardise(values, np.zeros(len(values), int))[0][:, 0]


@pytest.mark.parametrize("shape", [0.15, 0.6, 2, 30, 2000])
def test_fit_and_score_match_scipy(shape):
    sample = np.random.default_rng(0).gamma(shape, 1e9, 30) + 1
    law = Gamma.fit(one_site(sample))
    fitted, _, scale = stats.gamma.fit(sample, floc=0)
    assert law.shape[0, 0] == pytest.approx(fitted, rel=1e-5)

    expected = np.linspace(-5.5, 5.5, 2001)
    amounts = stats.gamma.ppf(special.ndtr(expected), fitted, scale=scale)
    wet = amounts > 0.1
    assert scores(law, amounts[wet]) == pytest.approx(expected[wet], abs=3e-4)


def test_zeros_follow_stagge():
    wet = np.random.default_rng(0).gamma(2, 10, 24) + 0.1
    law = Gamma.fit(one_site([*wet, 0, 0, 0, 0.05, 0.09, 0]))
    shape, _, scale = stats.gamma.fit(wet, floc=0)
    expected = [7 / 62, 6 / 31 + 25 / 31 * stats.gamma.cdf(15, shape, scale=scale)]
    assert scores(law, [0, 15]) == pytest.approx(special.ndtri(expected), abs=2e-4)


@pytest.mark.parametrize("seed", range(20))
def test_score_is_finite_and_monotone(seed):
    random = np.random.default_rng(seed)
    sample = random.gamma(10 ** random.uniform(-1, 3), size=30) * 10 ** random.uniform(-1, 2)
    sample[: random.choice([0, 0, 1, 10, 27, 29, 30])] = 0
    found = scores(Gamma.fit(one_site(sample)), [0, *np.geomspace(1e-3, 1e5, 5000)])
    assert np.isfinite(found).all()
    assert (np.diff(found) >= 0).all()


def test_rain_that_never_varies_is_normal():
    assert scores(Gamma.fit(one_site([50] * 30)), [40, 50, 60]) == pytest.approx(
        [-6, 0, 6], abs=1e-3
    )
