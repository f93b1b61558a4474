import numpy as np
import pytest
from scipy import stats

from dryline.stats.dependence.copula import Copula, copula_p_value, fit_copula
from dryline.stats.dependence.kplot import kplot_points

COPULAS = [
    Copula("gaussian", 0, (-0.4,)),
    Copula("student", 0, (0.5, 4.0)),
    Copula("clayton", 90, (1.0,)),
    Copula("gumbel", 0, (2.5,)),
    Copula("joe", 180, (2.0,)),
    Copula("bb7", 0, (2.0, 1.0)),
]


def test_joint_survival_is_the_bivariate_normals():
    peer = stats.multivariate_normal(cov=[[1, 0.6], [0.6, 1]])
    expected = peer.cdf(stats.norm.ppf([0.01, 0.2]))
    assert Copula("gaussian", 0, (0.6,)).survival(0.01, 0.2) == pytest.approx(expected, rel=1e-3)


def test_kendall_function_has_claytons_closed_form_far_into_the_tail():
    """Seen from the upper corner, Clayton rotated by 180° has K(t) = t + t(1 - t^θ)/θ."""
    t = np.array([1e-6, 1e-4, 0.01, 0.3, 0.9])
    ours = Copula("clayton", 180, (1.5,)).kendall(t)
    np.testing.assert_allclose(ours, t + t * (1 - t**1.5) / 1.5, rtol=2e-3)


@pytest.mark.parametrize("copula", COPULAS, ids=lambda copula: copula.name)
def test_kendall_function_is_the_share_of_draws(copula):
    survival = copula.survival(*(1 - copula.sample(10_000, np.random.default_rng(1)).T))
    shares = np.array([0.02, 0.1, 0.5])
    errors = copula.kendall(np.quantile(survival, shares)) - shares
    assert (abs(errors) < 3.5 * np.sqrt(shares * (1 - shares) / 10_000)).all()


@pytest.mark.parametrize("copula", COPULAS, ids=lambda copula: copula.name)
def test_the_far_tail_stays_a_probability(copula):
    a = np.array([0, 1e-15, 1e-11, 1e-7, 1e-3, 1])
    chance = copula.kendall(copula.survival(a, a))
    assert (np.diff(chance) >= 0).all()
    assert (chance[0], chance[-1]) == (0, 1)


def test_gumbel_is_found_with_its_upper_tail_dependence():
    pairs = Copula("gumbel", 0, (2.0,)).sample(500, np.random.default_rng(3))
    fitted = fit_copula(np.exp(pairs[:, 0]), pairs[:, 1] ** 3)
    assert fitted.tau == pytest.approx(0.5, abs=0.05)
    assert fitted.upper_tail_dependence == pytest.approx(2 - np.sqrt(2), abs=0.08)


def test_the_test_of_fit_tells_a_wrong_family():
    x, y = Copula("clayton", 0, (3.0,)).sample(120, np.random.default_rng(4)).T
    right, wrong = (fit_copula(x, y, families=(family,)) for family in ("clayton", "frank"))
    assert copula_p_value(right, x, y, draws=59) > 0.05 > copula_p_value(wrong, x, y, draws=59)


def test_a_kplot_of_independent_data_follows_the_diagonal():
    x, y = np.random.default_rng(5).random((2, 1200))
    assert np.abs(np.subtract(*kplot_points(x, y))).max() < 0.04
    expected, observed = kplot_points(x, x + 0.2 * y)
    assert (observed - expected).mean() > 0.15
