import numpy as np
import pytest

from dryline.errors import ConfigError
from dryline.flood.drivers import FLOOD
from dryline.stats.dependence.joint import replicate
from dryline.stats.dependence.pairs import Pairs
from dryline.stats.parallel import seeded_map


def three_years():
    """Two neighbouring days in the first year, none in the second, one in the third."""
    values = np.array([[1.0, 2.0, 9.0], [5.0, 4.0, 8.0]])
    return Pairs(FLOOD, values, np.array([10, 11, 900]), np.array([0, 0, 2]), np.array([1, 1, 0.5]))


def test_a_cluster_takes_each_variables_own_maximum():
    assert three_years().joint_peaks(np.zeros(2)).tolist() == [[2, 9], [5, 8]]


def test_quantiles_are_numpys():
    pairs = three_years()
    for probability in (0, 0.37, 1):
        np.testing.assert_allclose(
            pairs.quantile(probability), np.quantile(pairs.values, probability, axis=1)
        )


def test_a_year_drawn_twice_gives_its_events_twice():
    for seed in range(30):
        drawn = np.random.default_rng(seed).integers(3, size=3)
        sample = three_years().resample(np.random.default_rng(seed))
        expected = [{0: 2, 2: 9}[year] for year in drawn if year != 1]
        assert sample.joint_peaks(np.zeros(2))[0].tolist() == expected
        assert sample.years == 3 - 0.5 * (drawn == 2).sum()


def test_a_handful_of_resamples_is_no_interval():
    with pytest.raises(ConfigError, match="40 or more"):
        replicate(lambda random: random.random(), 10, seed=0, title="")


@pytest.mark.long
def test_workers_change_no_result():
    def draw(workers):
        return seeded_map(lambda random: random.random(), 6, seed=3, title="", workers=workers)

    assert draw(2) == draw(None)
    assert len(set(draw(None))) == 6
