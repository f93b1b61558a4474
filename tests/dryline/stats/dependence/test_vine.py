import numpy as np
import pytest
import pyvinecopulib as pv
from scipy import stats
from scipy.special import ndtr, ndtri

from dryline.stats.dependence.vine import Vine, VinePair, fit_vine, pseudo_observations


def gaussian_sample(correlation, size=600):
    random = np.random.default_rng(0)
    return ndtr(random.multivariate_normal(np.zeros(len(correlation)), correlation, size))


def first_tree(vine):
    return {frozenset((pair.partner, pair.variable)) for pair in vine.pairs if not pair.given}


@pytest.mark.parametrize(
    "family, parameters",
    [("bb1", (0.6, 1.8)), ("tawn", (0.5, 0.9, 3.0)), ("student", (0.8, 4.0)), ("frank", (12.0,))],
)
@pytest.mark.parametrize("mirrored", [False, True])
def test_the_tabulated_inverse_matches_the_librarys_search(family, parameters, mirrored):
    rotation = 90 if mirrored and family in ("bb1", "tawn") else 0
    pair = VinePair(0, 1, (), family, rotation, parameters)
    u = ndtr(np.random.default_rng(0).uniform(-3.3, 3.3, (300, 2)))
    assert ndtri(pair.invert(*u.T)) == pytest.approx(ndtri(pair.copula.hinv1(u)), abs=0.02)


def test_completing_a_d_vine_undoes_the_librarys_rosenblatt_transform():
    pairs = (
        VinePair(0, 1, (), "clayton", 0, (2.0,)),
        VinePair(1, 2, (), "gumbel", 0, (1.8,)),
        VinePair(0, 2, (1,), "joe", 90, (1.4,)),
    )
    peer = pv.Vinecop.from_structure(
        structure=pv.DVineStructure([3, 2, 1]),
        pair_copulas=[
            [pairs[1].copula, pairs[0].copula],
            [pv.Bicop.from_family(pv.families.joe, 270, np.array([[1.4]]))],
        ],
    )
    u = peer.sample(200, seeds=[1])
    completed = Vine("D", (0, 1, 2), pairs, 0.0).complete(u[:, :1], peer.rosenblatt(u)[:, 1:])
    assert completed == pytest.approx(u[:, 1:], abs=1e-3)


def test_a_chain_is_found_with_the_given_variables_in_its_middle():
    places = np.array([1, 2, 3, 0])  # The chain runs 3, 0, 1, 2.
    correlation = 0.8 ** np.abs(places[:, None] - places)
    vine = fit_vine(gaussian_sample(correlation), given=2)
    assert vine.order[:2] == (0, 1)
    assert first_tree(vine) == {frozenset(edge) for edge in [(3, 0), (0, 1), (1, 2)]}

    given = np.array([1.3, 0.3])
    drawn = ndtri(
        vine.complete(np.tile(ndtr(given), (4000, 1)), np.random.default_rng(1).random((4000, 2)))
    )
    by_column = drawn.mean(axis=0), drawn.std(axis=0)
    assert by_column[0] == pytest.approx([0.8 * 0.3, 0.8 * 1.3], abs=0.12)
    assert by_column[1] == pytest.approx([0.6, 0.6], abs=0.08)


def test_a_star_becomes_a_c_vine():
    loadings = np.array([1, 0.8, 0.8, 0.8, 0.8])
    correlation = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    vine = fit_vine(gaussian_sample(correlation, 400), given=1)
    assert vine.shape == "C"
    assert first_tree(vine) == {frozenset((0, leaf)) for leaf in range(1, 5)}


def test_a_refit_keeps_the_family_and_follows_the_new_data():
    vine = Vine("D", (0, 1), (VinePair(0, 1, (), "clayton", 180, (0.5,)),), 0.0)
    truth = pv.Bicop.from_family(pv.families.clayton, 180, np.array([[3.0]]))
    (pair,) = vine.refit(truth.sample(1500, seeds=[0])).pairs
    assert (pair.family, pair.rotation) == ("clayton", 180)
    assert pair.parameters[0] == pytest.approx(3, rel=0.1)


def test_ties_are_broken_without_inventing_dependence():
    u = pseudo_observations(np.zeros((1000, 2)))
    assert len(np.unique(u[:, 0])) == 1000
    assert abs(stats.kendalltau(*u.T).statistic) < 0.06
