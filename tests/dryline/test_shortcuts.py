"""Ways of saving time give just what the long way gives."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.combined import fit_combined
from dryline.combined.model import combined_status
from dryline.combined.options import DEFAULT_WEIGHTS
from dryline.drought import fit_drought, fit_outlook
from dryline.drought.outlooks.futures import Target


@pytest.fixture(scope="module")
def data():
    """From a desert with rainless months to steady rain, with a gap in each variable."""
    random = np.random.default_rng(3)
    time = pd.date_range("1989-01", "2021-12", freq="MS")
    rain = random.gamma([0.2, 0.5, 1, 3, 20], 20, (len(time), 5)).round()
    heat = random.normal(15, 3, rain.shape)
    rain[15, 2] = heat[390, 3] = np.nan
    dims = ("time", "site")
    coords = {"time": time, "latitude": ("site", np.linspace(-60, 70, 5))}
    return xr.Dataset({"precipitation": (dims, rain), "temperature": (dims, heat)}, coords)


def test_setting_wet_cases_aside_leaves_the_outlooks_skill(data, monkeypatch):
    drought = fit_drought(data)
    assert np.isfinite(Target(drought, 0)._safe_spi).all()
    quick = fit_outlook(data, drought)
    monkeypatch.setattr(Target, "_safe_spi", np.inf)
    np.testing.assert_array_equal(quick.skill, fit_outlook(data, drought).skill)


def test_the_combined_status_in_one_pass(data):
    quick = combined_status(data, reference=(1991, 2020), weights=DEFAULT_WEIGHTS)
    xr.testing.assert_identical(quick, fit_combined(data).apply(data))
