import hashlib
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, special, stats

from dryline.drought import fit_drought
from dryline.drought.joint_deficit.jdi import GaussianJdi
from dryline.drought.joint_deficit.kendall import load_table
from dryline.drought.joint_deficit.make_kendall_table import simulate_knots
from dryline.drought.joint_deficit.variogram import FAMILIES, LAGS, PAIRS, RANGES, fit_variogram
from dryline.errors import CalibrationError, DrylineWarning
from dryline.flags import Flag
from dryline.readers import read
from tests.support.drought import rain_series, weather


def copula(family, reach, shape):
    model = GaussianJdi((family,), np.zeros(1, int), np.array([[reach]]), np.array([[shape]]), 1)
    return model.in_month(0)


def draws(month, count):
    normal = special.ndtri(stats.qmc.Sobol(12, rng=5).random(count)).T
    variances, axes = np.linalg.eigh(month.correlations[0][PAIRS].astype(float))
    return ((axes * np.sqrt(variances))[:, ::-1] @ normal)[..., None]


def test_the_shipped_table_never_changes():
    content = b"".join(array.tobytes() for _, array in sorted(load_table(1).items()))
    assert hashlib.sha256(content).hexdigest()[:16] == "7e80f96bf68b3080"


def test_the_table_rises_strictly_and_comes_from_its_generator():
    table = load_table(1)
    for name in ("powered_exponential", "matern"):
        assert (np.diff(table[name]) > 0.03).all()
    month = copula("matern", 3.1, 0.8)
    again = simulate_knots(month.correlations[0].astype(float), table["nodes"], 2**14)
    assert month.knots[0, 12:37] == pytest.approx(again[12:37], abs=0.01)


def test_a_calibration_records_its_table_and_refuses_an_unknown_one():
    model = fit_drought(rain_series())
    assert model.jdi.table_version == 1
    with pytest.raises(CalibrationError, match="Kendall table 99"):
        replace(model, jdi=replace(model.jdi, table_version=99)).apply(rain_series())


@pytest.mark.parametrize(
    "parameters",
    [("powered_exponential", 0.7, 0.5), ("powered_exponential", 2.5, 1.7), ("matern", 9, 0.4)],
)
def test_the_jdi_of_the_models_own_draws_is_standard_normal(parameters):
    month = copula(*parameters)
    jdi = month.score(draws(month, 2**14))
    levels = np.array([-2.05, -1.28, -0.52, 0, 1, 2])
    assert np.quantile(jdi, special.ndtr(levels)) == pytest.approx(levels, abs=0.03)


def test_the_copula_agrees_with_scipy():
    month = copula("powered_exponential", 2, 1.2)
    values = draws(month, 8)
    exact = stats.multivariate_normal(cov=month.correlations[0][PAIRS], abseps=2e-4, seed=0).cdf(
        values[..., 0].T
    )
    assert special.ndtri(month.probability(values)[:, 0]) == pytest.approx(
        special.ndtri(exact), abs=0.01
    )


@pytest.mark.parametrize("name", FAMILIES)
def test_least_squares_agree_with_scipy(name):
    family = FAMILIES[name]
    random = np.random.default_rng(0)
    truths = [(0.6, 0.5), (2, 1), (5, 1.5), (80, 0.4), (1, 2.4)]
    clean = 1 - FAMILIES["powered_exponential"].correlations(*np.transpose(truths))[:, 1:]
    variograms = clean * np.exp(0.05 * random.normal(size=clean.shape))
    ranges, shapes, _ = fit_variogram(variograms[None], family)
    for variogram, *ours in zip(variograms, ranges[0], shapes[0], strict=True):

        def misses(x, variogram=variogram):
            return 1 - family.correlations(x[0], family.fixed_shape or x[1])[1:] - variogram

        best = optimize.least_squares(misses, [2, 1], bounds=np.transpose([RANGES, family.shapes]))
        assert np.sum(misses(ours) ** 2) == pytest.approx(2 * best.cost, rel=1e-3)


def test_aic_picks_the_family_that_made_the_variogram():
    noise = 0.001 * (-1) ** np.arange(len(LAGS) - 1)
    for name, shape in (("powered_exponential", 1.5), ("exponential", 1), ("matern", 1.2)):
        variogram = 1 - FAMILIES[name].correlations([[2]], [[shape]])[..., 1:] + noise
        assert min(FAMILIES, key=lambda other: fit_variogram(variogram, FAMILIES[other])[2]) == name


def test_independent_months_of_equal_variance_give_range_2_and_power_1():
    rain = rain_series(first="1700-01")
    rain[:] = np.random.default_rng(0).gamma(20, 5, len(rain))
    jdi = fit_drought(rain, reference=(1701, 2020), jdi_fit="pooled").jdi
    assert (jdi.range.item(), jdi.shape.item()) == pytest.approx((2, 1), rel=0.06)


def test_the_empirical_jdi_matches_brute_force_and_claims_no_more_than_it_resolves():
    rain = rain_series()
    rain["2024"] = 1
    results = fit_drought(rain, jdi_model="empirical").apply(rain).to_dataframe()
    inside = results["1991":"2020"]
    spi = inside[[f"spi_{window}" for window in range(1, 13)]].to_numpy()
    ranks = stats.rankdata([(spi <= month).all(axis=1).mean() for month in spi], method="max")
    assert inside["jdi"].to_numpy() == pytest.approx(
        special.ndtri((ranks - 0.44) / 360.12), abs=1e-6
    )
    worst = results.iloc[-1]
    assert (worst["jdi"], worst["jdi_flag"]) == (inside["jdi"].min(), Flag.UNRESOLVED)
    assert worst["category"] < 4


@pytest.mark.parametrize("month", ["2024-12-01", "2024-09-01", "2024-02-01"])
def test_the_jdi_rises_with_any_months_rain(month):
    """Exactly so for the newest month. An older one's effect can be under the integration error."""
    rain = weather(1, seed=3)["precipitation"].isel(site=0, drop=True).expand_dims(site=60).copy()
    model = fit_drought(rain)
    rain.loc[:, month] = np.geomspace(0.5, 800, 60)
    jdi = model.apply(rain, months=["2024-12"])["jdi"][0].to_numpy()
    assert (np.maximum.accumulate(jdi) - jdi).max() <= (0 if month == "2024-12-01" else 0.005)
    assert jdi[-1] > jdi[0]


@pytest.mark.parametrize("every", [10, pytest.param(1, marks=pytest.mark.long)])
def test_the_seasonal_jdi_is_standard_in_every_month_of_a_monsoon(reference_data, every):
    with pytest.warns(DrylineWarning, match="ERA5-Land"):
        rain = read(reference_data / "era5/sierra-leone-land-1990-2025.nc")["precipitation"]
    rain = rain.isel(site=slice(None, None, every))
    jdi = fit_drought(rain).apply(rain.sel(time=slice("2020")))["jdi"].sel(time=slice("1991", None))
    spread = jdi.dropna("site").groupby("time.month").std().mean("site")
    assert ((spread > 0.85) & (spread < 1.15)).all()
