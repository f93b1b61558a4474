import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dryline.errors import ShortRecordError
from dryline.stats.margins.gpd import Gpd, fit_gpd, gpd_p_value


def test_coles_rainfall(reference_data):
    """Coles (2001), section 4.4.1: scale 7.44 and shape 0.184 above 30 mm."""
    rain = pd.read_csv(reference_data / "answers/coles_rain.csv")["rain"]
    law = fit_gpd(rain, threshold=30)
    assert law.scale == pytest.approx(7.44, abs=0.005)
    assert law.shape == pytest.approx(0.184, abs=0.001)


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.5])
@pytest.mark.parametrize("scale", [1e-3, 1e4])
def test_the_fit_is_scipys_in_any_unit(shape, scale):
    excess = stats.genpareto.rvs(shape, size=300, random_state=1)
    their_shape, _, their_scale = stats.genpareto.fit(excess, floc=0)
    law = fit_gpd(scale * (5 + excess), threshold=scale * 5)
    assert law.shape == pytest.approx(their_shape, abs=1e-3)
    assert law.scale == pytest.approx(scale * their_scale, rel=1e-3)


@pytest.mark.parametrize("shape", [-0.4, 0.0, 1e-12, 0.3])
def test_survival_and_level_are_scipys(shape):
    law, peer = Gpd(2.0, 1.5, shape), stats.genpareto(shape, 2.0, 1.5)
    values = np.array([1.0, 2.0, 3.0, 5.7, 50.0])
    np.testing.assert_allclose(law.survival(values), peer.sf(values), rtol=1e-8)
    np.testing.assert_allclose(law.level([1, 0.5, 1e-6]), peer.isf([1, 0.5, 1e-6]), rtol=1e-8)


@pytest.mark.parametrize("values", [np.linspace(0.05, 1, 20), np.ones(20)])
def test_a_short_tail_ends_beyond_its_largest_value(values):
    law = fit_gpd(values, threshold=0)
    assert law.shape == -0.5
    assert law.survival(1.0) > 0
    assert law.survival(law.end + 1) == 0


def test_too_few_values_are_refused():
    with pytest.raises(ShortRecordError, match="Only 2 values exceed 1"):
        fit_gpd([0, 2, 3, np.nan], threshold=1)


def test_the_test_of_fit_tells_a_wrong_law():
    random = np.random.default_rng(2)
    right, wrong = random.exponential(size=80), random.normal(5, 0.5, 80)
    p_values = [gpd_p_value(fit_gpd(x, threshold=0), x, draws=99) for x in (right, wrong)]
    assert p_values[0] > 0.05
    assert p_values[1] == 0.01
