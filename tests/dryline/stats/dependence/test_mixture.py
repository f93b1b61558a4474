import numpy as np
import pytest

from dryline.stats.dependence.copula import Copula, copula_p_value, fit_copula
from dryline.stats.dependence.mixture import CopulaMixture, fit_mixture
from dryline.stats.margins.gpd import Gpd, fit_gpd, fit_steady_gpd, gpd_p_value

MIXED = CopulaMixture((Copula("joe", 0, (2.0,)), Copula("gaussian", 0, (-0.3,))), (0.4, 0.6))


def test_survival_and_the_kendall_function_are_the_shares_of_draws():
    beyond = 1 - MIXED.sample(40_000, np.random.default_rng(1))
    both = (beyond < [0.1, 0.2]).all(axis=1).mean()
    assert MIXED.survival(0.1, 0.2) == pytest.approx(both, rel=0.08)
    shares = np.array([0.01, 0.1, 0.5])
    errors = MIXED.kendall(np.quantile(MIXED.survival(*beyond.T), shares)) - shares
    assert (abs(errors) < 3.5 * np.sqrt(shares * (1 - shares) / 40_000)).all()


@pytest.mark.parametrize(("rough", "error"), [(False, 0.002), (True, 0.04)])
def test_the_table_has_the_closed_form_of_independence(rough, error):
    t = np.geomspace(1e-6, 1, 200)
    ours = CopulaMixture((Copula("indep"),), (1.0,)).tabulated(rough=rough).kendall(t)
    np.testing.assert_allclose(ours, t - t * np.log(t), rtol=error)
    assert (np.diff(ours) >= 0).all()


def test_a_large_sample_puts_the_weight_on_its_own_family():
    x, y = Copula("bb7", 0, (2.5, 2.0)).sample(1000, np.random.default_rng(2)).T
    shares = fit_mixture(x, y).shares
    assert shares["BB7"] + shares["BB7, rotated 180°"] > 0.9


def test_round_off_breaks_no_tie():
    random = np.random.default_rng(3)
    x, y = (10 * Copula("gumbel", 0, (1.4,)).sample(30, random)).round().T
    noisy = x * (1 + 1e-7 * random.normal(size=30))
    assert fit_mixture(noisy, y).digest == fit_mixture(x, y).digest


@pytest.mark.parametrize("highest", [35, 60])
def test_a_tail_never_ends_below_the_record(highest):
    values = Gpd(30, 3, -0.6).level(np.random.default_rng(4).random(400))
    assert fit_gpd(values, threshold=30).end < 36
    assert highest < fit_steady_gpd(values, threshold=30, highest=highest).end < np.inf


def rounded_events(copula, random, count=36):
    """Exponential excesses in steps of a third of their mean, so that most values tie."""
    return np.ceil(-3 * np.log1p(-copula.sample(count, random))).T


@pytest.mark.long
@pytest.mark.parametrize("averaged", [True, False])
def test_the_copula_test_keeps_its_size_on_rounded_data(averaged):
    random, p_values = np.random.default_rng(5), []
    truths = Copula("gumbel", 0, (1.5,)), Copula("gaussian", 0, (0.3,)), Copula("frank", 0, (3.0,))
    for trial, truth in enumerate(truths * 100):
        x, y = rounded_events(truth, random)
        fitted = fit_mixture(x, y) if averaged else fit_copula(x, y, families=(truth.family,))
        p_values.append(copula_p_value(fitted, x, y, draws=39, seed=trial))
    rejected = np.mean(np.array(p_values) <= 0.05)
    print(f"rejected {rejected:.1%}")
    assert 0.02 <= rejected <= 0.09


@pytest.mark.long
def test_the_tail_test_keeps_its_size_on_rounded_data():
    random, p_values = np.random.default_rng(6), []
    for trial in range(300):
        values = rounded_events(Copula("indep"), random)[0]
        p_values.append(gpd_p_value(fit_gpd(values, threshold=0), values, draws=39, seed=trial))
    rejected = np.mean(np.array(p_values) <= 0.05)
    print(f"rejected {rejected:.1%}")
    assert 0.02 <= rejected <= 0.09
