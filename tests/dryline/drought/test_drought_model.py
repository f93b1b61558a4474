import subprocess
import sys

import numba
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import special, stats

from dryline.drought import CompoundModel, DroughtModel, find_droughts, fit_drought, fit_ranks
from dryline.errors import CalibrationError, DrylineWarning
from dryline.flags import Flag
from dryline.readers import read
from tests.support.drought import weather


@pytest.fixture(scope="module")
def data():
    return weather()


@pytest.fixture(scope="module")
def model(data):
    return fit_drought(data)


@pytest.fixture(scope="module")
def julys(data, model):
    results = model.apply(data).isel(site=0).to_dataframe()["1991":"2020"]
    return results[results.index.month == 7]


@pytest.mark.parametrize("jdi_model", ["best", "empirical"])
def test_results_are_bit_identical_however_sites_and_months_are_split(data, jdi_model):
    whole = fit_drought(data, jdi_model=jdi_model).apply(data)
    alone = data.isel(site=[1])
    model = fit_drought(alone, jdi_model=jdi_model)
    xr.testing.assert_identical(model.apply(alone), whole.isel(site=[1]))
    month = model.apply(alone.sel(time=slice("2022-06", "2023-05")), months=["2023-05"])
    xr.testing.assert_identical(month, whole.isel(site=[1]).sel(time=["2023-05-01"]))


def test_results_are_bit_identical_on_any_number_of_threads(monkeypatch):
    data = weather(70)
    monkeypatch.setattr("dryline.stats.compiled._NANOSECONDS_PER_THREAD", 1)
    found = []
    for threads in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        found.append(fit_drought(data).apply(data.isel(time=slice(-14, None))))
    xr.testing.assert_identical(*found)


def test_later_data_changes_no_calibration_and_a_saved_one_is_the_same(data, model, tmp_path):
    assert fit_drought(data.sel(time=slice("2020"))).digest == model.digest
    model.save(tmp_path / "model")
    xr.testing.assert_identical(
        DroughtModel.load(tmp_path / "model").apply(data), model.apply(data)
    )


def test_units_of_temperature_and_soil_do_not_matter(data, model):
    other = data.astype(float)
    other = other.assign(
        temperature=other["temperature"] + 273.15, soil_moisture=other["soil_moisture"] * 100
    )
    xr.testing.assert_allclose(
        fit_drought(other).apply(other), model.apply(data), atol=1e-4, rtol=1e-4
    )


def test_a_drought_far_beyond_the_record_is_finite_and_d4(data, model):
    dry = data.copy(deep=True)
    dry["precipitation"][-12:], dry["soil_moisture"][-12:] = 0, 0
    last = model.apply(dry).isel(time=-1)
    assert np.isfinite(last.to_dataarray()).all()
    assert (last["category"] == 4).all()
    for name in ("spi_1", "spi_12", "jdi", "ssi"):
        assert (last[name] < -3).all()
    assert (last["jdi_flag"] == Flag.AT_BOUND).all()


def test_the_conditional_law_is_the_textbook_one(julys, model):
    indices = julys[["spi_3", "sti", "ssi"]].to_numpy()
    sigma = np.corrcoef(indices.T)
    slopes = np.linalg.solve(sigma[:2, :2], sigma[:2, 2])
    law = stats.norm(indices[:, :2] @ slopes, np.sqrt(1 - slopes @ sigma[:2, 2]))
    assert julys["p_agricultural_drought"].to_numpy() == pytest.approx(law.cdf(-0.5), abs=0.002)
    assert 1 / julys["conditional_return_period"].to_numpy() == pytest.approx(
        law.cdf(indices[:, 2]), abs=0.002
    )
    assert model.agricultural.what_if(0, 7, *indices[0, :2]) == pytest.approx(
        law.cdf(-0.5)[0], abs=0.002
    )


def test_dry_hot_severity_is_the_difference_of_two_normal_integrals(julys):
    indices = julys[["spi_3", "ssi", "sti"]].to_numpy()
    sigma = np.corrcoef(indices.T)
    two, three = (
        stats.multivariate_normal(cov=sigma[:n, :n], seed=0).cdf(indices[:, :n]) for n in (2, 3)
    )
    assert julys["dry_hot_severity"].to_numpy() == pytest.approx(two - three, abs=5e-4)


def test_skill_leaves_each_year_out(data, model):
    table = model.apply(data).isel(site=0).to_dataframe()["1991":"2020"][["spi_3", "sti", "ssi"]]
    years = table.to_numpy(float).reshape(30, 12, 3)
    stated = np.empty((30, 12))
    for year, month in np.ndindex(30, 12):
        sigma = np.corrcoef(np.delete(years[:, month], year, axis=0).T)
        slopes = np.linalg.solve(sigma[:2, :2], sigma[:2, 2])
        stated[year, month] = special.ndtr(
            (-0.5 - slopes @ years[year, month, :2]) / np.sqrt(1 - slopes @ sigma[:2, 2])
        )
    dry = years[..., 2] < -0.5
    skill = 1 - np.mean((stated - dry) ** 2) / np.mean((special.ndtr(-0.5) - dry) ** 2)
    assert model.agricultural.skill[0] == pytest.approx(skill, abs=0.001)


def test_questions_to_the_joint_law_agree_with_its_simulation(data, model, julys):
    compound = CompoundModel(model)
    here = {"month": 7, "site": "s0"}
    pearson = stats.pearsonr(julys["sti"], julys["ssi"])
    found = compound.correlations().sel(pair="sti~ssi", **here)
    assert (found["correlation"], found["p_value"]) == pytest.approx(tuple(pearson), rel=0.02)

    spi, sti, ssi = compound.simulate(40_000).sel(here).to_dataarray().to_numpy()
    joint = compound.dry_hot_probability(spi=-0.5, sti=0.5, ssi=-0.5).sel(here)
    assert joint == pytest.approx(np.mean((spi < -0.5) & (sti > 0.5) & (ssi < -0.5)), abs=0.005)
    near = (abs(spi + 0.5) < 0.25) & (abs(sti - 0.5) < 0.25)
    assert compound.soil_probability(spi=-0.5, sti=0.5).sel(here) == pytest.approx(
        np.mean(ssi[near] < -0.5), abs=0.04
    )

    july = julys.iloc[0]
    by_category = compound.soil_categories(data).sel(time=july.name, site="s0", category="D2")
    asked = compound.soil_probability(spi=july["spi_3"], sti=july["sti"], ssi=special.ndtri(0.1))
    assert by_category == pytest.approx(asked.sel(here).item())


def test_without_soil_moisture_the_rest_runs(data, model):
    reduced = fit_drought(data.drop_vars("soil_moisture"))
    results = reduced.apply(data)
    assert {"sti", "ssi", "p_agricultural_drought"} & set(results) == {"sti"}
    xr.testing.assert_identical(results["jdi"], model.apply(data)["jdi"])
    with pytest.raises(CalibrationError, match="no soil moisture"):
        CompoundModel(reduced).correlations()
    with pytest.warns(DrylineWarning, match="soil moisture .* left out"):
        assert fit_drought(data.assign(soil_moisture=data["soil_moisture"][-50:])).ssi is None


def test_soil_moisture_is_needed_only_to_calibrate(data, model):
    results = model.apply(data.drop_vars("soil_moisture"))
    xr.testing.assert_identical(
        results["p_agricultural_drought"], model.apply(data)["p_agricultural_drought"]
    )
    assert (results["dry_hot_severity_flag"] & Flag.GAP).all()


def test_a_gauge_borrows_its_cells_model_and_is_tested_on_its_own_rain(data, model):
    gauges = data[["precipitation", "temperature"]].copy(deep=True)
    gauges["temperature"][:, 1] = np.nan
    gauges["precipitation"][:, 2] = weather(seed=1)["precipitation"][:, 2]
    results = fit_drought(gauges, borrow_from=data.isel(site=[2, 0, 1])).apply(gauges)
    borrowed, own = results["p_agricultural_drought"], model.apply(data)["p_agricultural_drought"]
    xr.testing.assert_equal(borrowed[:, 0], own[:, 0])
    assert xr.corr(borrowed[:, 1], own[:, 1]) > 0.9
    skill = results["agricultural_drought_skill"][0]
    assert skill[2] < 0 < skill[1]


def test_ranks_alone_are_the_ssi(data, model):
    index = fit_ranks(data["soil_moisture"]).apply(data["soil_moisture"])["index"]
    xr.testing.assert_equal(index, model.apply(data)["ssi"])


@pytest.mark.parametrize(("name", "expected"), [("lamah_1145", 0.40), ("camelsaus_102101A", 0.25)])
def test_skill_on_real_catchments(reference_data, name, expected):
    data = read(reference_data / f"catchments/{name}.nc", step="monthly")
    assert fit_drought(data, reference=(1981, 2020)).agricultural.skill.item() > expected - 0.03


def test_runs_by_hand():
    values = [-0.6, 0, -1, -2, -0.6, 0.1, -0.9, np.nan, -3, -1]
    index = pd.Series(values, pd.date_range("2020-01", periods=10, freq="MS"))
    first, cut, last = find_droughts(index, pd.Series([40, 90, 20], index.index[2:5]))
    assert [str(day) for day in (first.start, first.peak, first.end)] == [
        "2020-03-01",
        "2020-04-01",
        "2020-05-31",
    ]
    assert first.values == pytest.approx(
        {
            "duration": 3,
            "severity": 3.6,
            "intensity": 1.2,
            "peak": -2,
            "peak_area": 90,
            "mean_area": 50,
            "rank": 1,
            "droughts_so_far": 1,
        }
    )
    assert "Missing data" in cut.summary
    assert [(event.values["rank"], event.ongoing) for event in (cut, last)] == [
        (2, False),
        (1, True),
    ]
    assert find_droughts(index[:6], pd.Series([40, 90, 20], index.index[2:5])) == [first]
    assert find_droughts(index[:0]) == find_droughts(index * np.nan) == []


def test_events_and_the_agricultural_model_load_without_numba():
    code = "import sys, dryline.drought.agricultural; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
