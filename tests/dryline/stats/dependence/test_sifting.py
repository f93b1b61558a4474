import numpy as np
import pytest
import pyvinecopulib as pv
from scipy import stats

from dryline.stats.dependence.copula import (
    ONE_PARAMETER,
    kendall_tau,
    rotations,
    tied_ranks,
    with_tau,
)
from dryline.stats.dependence.likelihoods import Sample
from dryline.stats.dependence.sifting import choose_by_tau


@pytest.mark.parametrize("family", ONE_PARAMETER)
def test_the_choice_is_that_of_pyvinecopulib(family):
    random = np.random.default_rng(0)
    families = [getattr(pv.families, name) for name in ("indep", *ONE_PARAMETER)]
    controls = pv.FitControlsBicop(families, parametric_method="itau")
    for tau in random.uniform(-0.8, 0.8, 100):
        truth = with_tau(family, int(random.choice(rotations(family, tau))), tau)
        u = pv.to_pseudo_obs(truth.sample(int(random.choice([40, 200])), random))
        (ours, aic), theirs = choose_by_tau(u), pv.Bicop.from_data(u, controls)
        assert (ours.family, ours.rotation) == (theirs.family.name, theirs.rotation)
        assert aic == pytest.approx(theirs.aic(), abs=1e-6)


@pytest.mark.parametrize("family", ONE_PARAMETER)
@pytest.mark.parametrize("tau", [-0.85, -0.3, 0.01, 0.5, 0.85])
def test_each_likelihood_is_that_of_pyvinecopulib(family, tau):
    for rotation in rotations(family, tau):
        copula = with_tau(family, rotation, tau)
        u = pv.to_pseudo_obs(copula.sample(2000, np.random.default_rng(1)))
        assert 2 - 2 * Sample(u).log_likelihood(copula) == pytest.approx(copula.aic(u), rel=1e-7)


def test_ranks_and_tau_with_ties_are_those_of_scipy():
    x, noise = np.random.default_rng(0).integers(5, size=(2, 40))
    y = x + noise
    assert (stats.rankdata([x, y], axis=1) == tied_ranks(x, y).T).all()
    assert (stats.rankdata([x, y], "max", axis=1) == tied_ranks(x, y, highest=True).T).all()
    assert kendall_tau(tied_ranks(x, y)) == pytest.approx(stats.kendalltau(x, y).statistic)
    assert kendall_tau(tied_ranks(x, 0 * y)) == 0
