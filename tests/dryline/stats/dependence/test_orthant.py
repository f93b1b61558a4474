import numpy as np
import pytest
from scipy import integrate, special, stats

from dryline.drought.joint_deficit.kendall import load_table
from dryline.stats.dependence.orthant import normal_cdf

NODES = load_table(1)["nodes"]


def equicorrelated(limits, rho):
    """Exact: given their common factor, the variables are independent."""

    def given(factor):
        masses = special.ndtr((limits - np.sqrt(rho) * factor) / np.sqrt(1 - rho))
        return stats.norm.pdf(factor) * masses.prod()

    return integrate.simpson([given(x) for x in np.linspace(-12, 8, 201)], dx=0.1)


@pytest.mark.parametrize(
    ("size", "rho", "centre"), [(2, 0.5, 0), (12, 0, -1), (12, 0.7, 1), (12, 0.7, -4)]
)
def test_against_the_one_factor_integral(size, rho, centre):
    limits = centre + 0.5 * np.random.default_rng(0).normal(size=size)
    found = normal_cdf(limits[:, None, None], np.array([[rho, 1]]), np.eye(size, dtype=int), NODES)
    assert special.ndtri(found[0, 0]) == pytest.approx(
        special.ndtri(equicorrelated(limits, rho)), abs=0.005
    )


def test_a_value_does_not_depend_on_its_batch_or_on_missing_neighbours():
    random = np.random.default_rng(0)
    limits = random.normal(size=(12, 5, 40))
    limits[3, random.random((5, 40)) < 0.2] = np.nan
    correlations = np.c_[random.uniform(0, 0.9, 40), np.ones(40)]
    pairs = np.eye(12, dtype=int)
    together = normal_cdf(limits, correlations, pairs, NODES)
    alone = [normal_cdf(limits[..., [s]], correlations[[s]], pairs, NODES) for s in range(40)]
    np.testing.assert_array_equal(together, np.hstack(alone))
    np.testing.assert_array_equal(np.isnan(together), np.isnan(limits[3]))
