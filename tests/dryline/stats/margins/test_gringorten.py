import numpy as np
import pytest
from scipy import special, stats

from dryline.flags import Flag
from dryline.stats.margins.gringorten import Gringorten


def standardise(sample, values):
    law = Gringorten.fit(np.repeat(np.asarray(sample, float)[:, None, None], 12, axis=1))
    index, flags = law.standardise(np.asarray(values, float)[:, None], np.zeros(len(values), int))
    return index[:, 0], flags[:, 0]


def test_driest_of_36_years_has_a_return_period_of_64_5_years():
    index, _ = standardise(range(36), [0])
    assert 1 / special.ndtr(index[0]) == pytest.approx(64.5, abs=0.01)


def test_ties_share_their_mean_rank_and_gaps_do_not_count():
    sample = np.random.default_rng(0).integers(0, 9, 28).astype(float)
    index, _ = standardise([np.nan, *sample, np.nan], sample)
    assert index == pytest.approx(special.ndtri((stats.rankdata(sample) - 0.44) / 28.12), abs=1e-6)


def test_tails_go_on_by_one_for_each_standard_deviation_up_to_the_bound():
    sample = np.arange(30.0)
    index, flags = standardise(sample, [0, -sample.std(ddof=1), -1e9, 1e9])
    assert index[1:] == pytest.approx([index[0] - 1, -6, 6])
    assert flags.tolist() == [0, 0, Flag.AT_BOUND, Flag.AT_BOUND]


@pytest.mark.parametrize("seed", range(10))
def test_score_rises_strictly(seed):
    sample = np.random.default_rng(seed).normal(size=30).round(seed % 3)
    index, _ = standardise(sample, np.linspace(sample.min() - 2, sample.max() + 2, 999))
    assert (np.diff(index) > 0).all()


def test_a_sample_without_spread_resolves_nothing():
    index, flags = standardise([0.1] * 30, [0.1, 0.2])
    np.testing.assert_allclose(index, [0, np.nan], atol=1e-6)
    assert (flags == Flag.UNRESOLVED).all()
