import numpy as np
import pytest
from scipy import signal, stats

from dryline.readers import read
from dryline.water import advise, fit_water_balance
from dryline.water.comparison import correlate, ks_distance
from dryline.water.report import pet_warnings
from tests.support.water import monthly_weather


def with_soil(data, balance, decay=0.7):
    noise = np.random.default_rng(1).normal(0, 0.1 * float(balance.std()), balance.shape)
    soil = signal.lfilter([1], [1, -decay], balance, axis=0) + noise
    return data.assign(soil_moisture=(balance.dims, soil))


@pytest.fixture(scope="module")
def weather():
    data = monthly_weather([20, 22, 24, 26], first=1991, last=2020)[["precipitation"]]
    pet = np.random.default_rng(2).gamma(9, 15, data.precipitation.shape)
    return data.assign(pet=(data.precipitation.dims, pet))


@pytest.mark.long
def test_the_index_that_made_the_soil_is_named(weather):
    advice = advise(with_soil(weather, weather.precipitation - weather.pet))
    assert list(advice.families) == ["spi", "spei", "palmer"]
    assert set(advice.best["index"]) == {"spei_e70"}
    assert advice.best.beats_rain.all()
    assert not advice.pet.misleads.any()
    page = advice.report("<b>Lee</b>").html()
    assert "June-August: spei_e70 follows soil moisture best" in page
    assert "&lt;b&gt;Lee" in page


@pytest.mark.long
def test_pet_misleads_in_a_desert_whose_soil_follows_rain(weather):
    desert = weather.assign(precipitation=weather.precipitation / 4)
    desert["evaporation"] = desert.precipitation - 0.1 * desert.pet
    advice = advise(with_soil(desert, desert.precipitation))
    assert set(advice.best["index"]) == {"spi_e70"}
    assert not advice.best.beats_rain.any()
    assert len(pet_warnings(advice)) == 4
    for words in ("8 times the rain", "as actual evaporation falls", "lowers r with soil"):
        assert words in pet_warnings(advice)[0]
    assert "Sites where PET misleads" in advice.report().html()


@pytest.mark.long
def test_one_gauge_with_rain_alone_is_told_what_it_lacks(weather):
    advice = advise(weather.precipitation[:, 0].to_series().to_frame())
    page = advice.report().html()
    assert "no ten years of soil moisture" in page
    assert "The data allow no PET" in page
    assert advice.memory.loc[0.9].idxmax() in (9, 12)


def test_ks_distance_is_scipys():
    index = np.random.default_rng(0).normal(0.2, 1, 30)
    assert ks_distance(np.append(index, np.nan)) == pytest.approx(stats.kstest(index, "norm")[0])


def test_influence_gives_the_standard_error_of_r():
    x, noise = np.random.default_rng(0).normal(size=(2, 200, 1, 2000))
    r, influence = correlate(x, x + noise)
    assert r[0, 0] == pytest.approx(stats.pearsonr(x[:, 0, 0], (x + noise)[:, 0, 0])[0])
    assert stats.sem(influence).mean() == pytest.approx(r.std(), rel=0.07)


@pytest.mark.long
def test_on_the_brazil_grid_a_decay_of_090_matches_the_9_or_12_month_block(reference_data):
    data = read(reference_data / "era5/south-brazil")
    blocks = [f"spi_{months}" for months in (1, 3, 6, 9, 12, 18, 24, 48)]
    found = fit_water_balance(data, ["spi_e90", *blocks]).apply(data)
    r = {
        name: correlate(found.spi_e90.values[:, None], found[name].values[:, None])[0].mean()
        for name in blocks
    }
    assert max(r, key=r.get) in ("spi_9", "spi_12")
    assert max(r.values()) >= 0.88
