import numpy as np
import pytest
import xarray as xr
from scipy import special

from dryline.core.categories import THRESHOLDS
from dryline.drought import fit_drought, fit_uncertainty
from dryline.errors import CalibrationError, ConfigError
from dryline.stats.skill import reliability
from tests.support.drought import weather


def simulate(shape, sites, years):
    """Months of one gamma law, so that a sum of w of them has w times the shape."""
    rain = weather(sites, "1990-01", f"{2020 + years}-12")["precipitation"]
    rain = rain.copy(data=np.random.default_rng(1).gamma(shape, 40, rain.shape))
    drought = fit_drought(rain)
    indices = drought.apply(rain)
    return rain, indices, fit_uncertainty(drought, windows=[1, 3]).apply(indices)


def true_spi(rain, shape, window):
    return special.ndtri(special.gammainc(window * shape, rain.rolling(time=window).sum() / 40))


def check(stated, truth, name, prefix, tolerance):
    for code in (2, 4):
        bins = reliability(stated[f"{prefix}p_d{code}"], truth <= THRESHOLDS[code])
        assert len(bins) == 5
        assert bins["observed"].to_numpy() == pytest.approx(
            bins["stated"].to_numpy(), abs=tolerance
        )
    return float(((stated[f"{name}_low"] <= truth) & (truth <= stated[f"{name}_high"])).mean())


@pytest.mark.parametrize(
    ("shape", "sites"),
    [(2, 300), *(pytest.param(shape, 1500, marks=pytest.mark.long) for shape in (1, 2, 10))],
)
def test_spi_probabilities_match_how_often_the_truth_lies_there(shape, sites):
    rain, _, stated = simulate(shape, sites, 30)
    truth = true_spi(rain, shape, 3)
    for period in (slice("1991", "2020"), slice("2021", None)):
        held = check(stated.sel(time=period), truth.sel(time=period), "spi_3", "spi_3_", 0.05)
        assert held == pytest.approx(0.9, abs=0.015)


@pytest.mark.long
def test_jdi_probabilities_match_how_often_the_truth_lies_there():
    rain, _, stated = simulate(4, 1000, 30)
    endless = rain.isel(site=[0]).reindex(time=xr.date_range("1700", "2259-12", freq="MS"))
    endless[:] = np.random.default_rng(2).gamma(4, 40, endless.shape)
    copula = fit_drought(endless, reference=(1701, 2259), jdi_fit="pooled").jdi.in_month(0)
    spi = np.stack(
        [true_spi(rain, 4, window).sel(time=slice("2021", None)) for window in range(1, 13)]
    )
    truth = copula.score(spi.reshape(12, -1, 1)).reshape(spi.shape[1:])
    held = check(stated.sel(time=slice("2021", None)), truth, "jdi", "", 0.05)
    assert held == pytest.approx(0.9, abs=0.015)


def test_intervals_hold_the_value_and_probabilities_fall_with_the_category():
    data = weather()
    data["precipitation"][-6:] = 0
    drought = fit_drought(data)
    indices = drought.apply(data).isel(time=slice(11, None))
    stated = fit_uncertainty(drought).apply(indices)
    assert ((stated["jdi_low"] <= indices["jdi"]) & (indices["jdi"] < stated["jdi_high"])).all()
    chances = stated[[f"p_d{code}" for code in range(5)]].to_dataarray()
    assert (chances.diff("variable") <= 0).all()
    assert (stated["p_d4"][-1] > 0.99).all()


def test_wrong_windows_and_other_indices_are_refused():
    data = weather(1)
    drought = fit_drought(data)
    with pytest.raises(ConfigError):
        fit_uncertainty(drought, windows=[24])
    with pytest.raises(CalibrationError):
        fit_uncertainty(drought).apply(fit_drought(data, reference=(1990, 2019)).apply(data))
