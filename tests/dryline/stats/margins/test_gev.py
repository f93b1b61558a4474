import numpy as np
import pytest
from scipy import stats

from dryline.stats.margins.gev import Gev, fit_gev


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.2])
def test_scipys_law_is_recovered(shape):
    law = stats.genextreme(-shape, 3, 0.5)
    fitted = fit_gev(law.ppf((np.arange(5000) + 0.5) / 5000))
    assert (fitted.location, fitted.scale, fitted.shape) == pytest.approx(
        (3, 0.5, shape), abs=0.005
    )
    assert fitted.level(50) == pytest.approx(law.isf(1 / 50), rel=0.005)
    assert fitted.period(fitted.level(50)) == pytest.approx(50)


def test_a_level_beyond_a_bounded_law_never_returns():
    assert Gev(0, 1, -0.5).period(2.1) == np.inf
