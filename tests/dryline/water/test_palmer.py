import numpy as np
import pandas as pd
import pytest

from dryline.flags import Flag
from dryline.water import fit_water_balance
from dryline.water.palmer import backtrack, run_soil, run_spells
from tests.support.water import answer_table, monthly_weather


@pytest.fixture(scope="module")
def noaa(reference_data):
    path = reference_data / "answers/noaa_northern_virginia.csv"
    return answer_table(path, "year", "month").dropna(subset="ZNDX")


def spells(z):
    z = np.reshape(z, (len(z), -1))
    return run_spells(z, np.ones(z.shape, bool), {})


@pytest.mark.parametrize(("reference", "least"), [((1931, 1990), 0.999), ((1895, 2017), 0.95)])
def test_northern_virginia_follows_noaa(noaa, reference, least):
    data = pd.DataFrame({"precipitation": noaa.PCP * 25.4, "temperature": (noaa.TAVG - 32) / 1.8})
    names = {"pdsi": "PDSI", "pmdi": "PMDI", "palmer_z": "ZNDX"}
    model = fit_water_balance(data, names, reference=reference, latitude=38.8, soil_capacity_mm=150)
    found = model.apply(data).to_dataframe()
    for ours, theirs in names.items():
        assert found[ours].corr(noaa[theirs]) >= least


def test_noaas_z_gives_noaas_pdsi_and_pmdi_in_every_month(noaa):
    outcome, states = spells(noaa.ZNDX.to_numpy())
    # NOAA's figures have two decimals.
    np.testing.assert_allclose(outcome["pmdi"][:, 0], noaa.PMDI, atol=0.02)
    np.testing.assert_allclose(backtrack(outcome, states)[0][:, 0], noaa.PDSI, atol=0.02)


def test_the_soil_conserves_water_and_stays_within_its_capacity():
    water, pet = np.random.default_rng(0).gamma(1, 90, (2, 200, 20))
    fluxes, layers = run_soil(water, pet, np.ones(water.shape, bool), 100, {})
    stored = layers["top"] + layers["lower"]
    gain = np.diff(stored, axis=0, prepend=100)
    np.testing.assert_allclose(water - fluxes["evaporation"] - fluxes["runoff"], gain, atol=1e-4)
    assert ((stored >= 0) & (stored <= 100.0001)).all()


def test_the_pmdi_rises_with_the_months_moisture_whatever_came_before():
    random = np.random.default_rng(0)
    states = spells(random.normal(0, 2, (40, 500)))[1]
    before = {name: np.repeat(values[-1], 201) for name, values in states.items()}
    z = np.tile(np.linspace(-15, 15, 201), 500)[None]
    pmdi = run_spells(z, np.ones(z.shape, bool), before)[0]["pmdi"].reshape(500, 201)
    assert (np.diff(pmdi) >= 0).all()


def test_later_months_rewrite_only_the_pdsi_and_only_where_it_is_flagged():
    data = monthly_weather(np.linspace(20, 50, 30))
    model = fit_water_balance(data, ["pdsi", "pmdi"])
    early, late = model.apply(data.isel(time=slice(400))), model.apply(data).isel(time=slice(400))
    np.testing.assert_array_equal(early.pmdi, late.pmdi)
    rewritten = abs(early.pdsi - late.pdsi).to_numpy() > 0
    assert rewritten.any()
    assert (early.pdsi_flag.to_numpy()[rewritten] == Flag.UNRESOLVED).all()


@pytest.mark.parametrize("wetness", [0, 0.001, 30])
def test_a_desert_and_a_monsoon_keep_the_sign(wetness):
    data = monthly_weather([15.0])
    data["precipitation"] *= wetness
    model = fit_water_balance(data, ["pmdi", "palmer_z"])
    found, wetter = (
        model.apply(data),
        model.apply(data.assign(precipitation=data.precipitation + 5)),
    )
    assert np.isfinite(found.pmdi[14:]).all()
    assert wetter.palmer_z.mean() > found.palmer_z.mean()
