"""The monthly models on Dask-backed data and on ensembles, against their eager results."""

import pickle
from functools import partial

import cloudpickle
import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dask.callbacks import Callback

from dryline.combined import fit_combined
from dryline.drought import (
    CompoundModel,
    fit_drought,
    fit_outlook,
    fit_ranks,
    fit_spi,
    fit_uncertainty,
)
from dryline.errors import CalibrationError, InputError, ShortRecordError
from dryline.stats import chunks
from dryline.supply import fit_supply
from dryline.water import fit_water_balance, reference_pet, spei

CHUNKINGS = [{"lat": 1}, {"time": 100, "lon": 2}]
MODELS = ["spi", "ranks", "drought", "compound", "outlook", "uncertainty", "water", "combined"]
MODELS += ["supply"]


class Computations(Callback):
    count = 0

    def _start(self, graph):
        self.count += 1


def weather(seed=0):
    """Two rows of three cells. The last column, a chunk of its own at times, lies at sea."""
    random = np.random.default_rng(seed)
    time = pd.date_range("1990-01", "2021-12", freq="MS")
    wetness = random.gamma(3, 1 / 3, (len(time), 2, 3))
    wetness[..., 2] = np.nan
    values = {
        "precipitation": 80 * wetness,
        "temperature": 18 - wetness + random.normal(size=wetness.shape),
        "soil_moisture": 0.2 + 0.02 * (wetness + random.normal(size=wetness.shape)),
    }
    coords = {"time": time, "lat": [10.0, 40.0], "lon": [1.0, 2.0, 3.0]}
    return xr.Dataset({name: (list(coords), one) for name, one in values.items()}, coords)


@pytest.fixture(scope="module")
def data():
    return weather()


@pytest.fixture(scope="module")
def work(data):
    drought = fit_drought(data)
    outlook = fit_outlook(data, drought, leads=2, skill_members=2)
    spi, ranks = fit_spi(data["precipitation"], windows=[3]), fit_ranks(data["temperature"])
    uncertainty = fit_uncertainty(drought)
    capacity = [900, np.nan, np.nan, np.nan, np.nan, np.nan]
    supply = fit_supply(data["precipitation"], "storage", capacity=capacity)
    return {
        "spi": lambda data: spi.apply(data["precipitation"], months=iter(["2021-05"])),
        "ranks": lambda data: ranks.apply(data=data["temperature"]),
        "drought": drought.apply,
        "compound": CompoundModel(drought).soil_categories,
        "outlook": lambda data: outlook.apply(data, drought),
        "uncertainty": lambda data: uncertainty.apply(drought.apply(data)),
        "water": fit_water_balance(data, ["spei_3", "pmdi"]).apply,
        "combined": fit_combined(data).apply,
        "supply": lambda data: supply.apply(data["precipitation"], months=["2021-05"]),
        "spei": lambda data: spei(data, windows=[1, 6]),
        "pet": reference_pet,
    }


def lazily(work, data):
    with Computations() as computations:
        result = work(data)
        assert computations.count == 0
        assert chunks.is_lazy(result)
        computed = result.compute()
        assert computations.count == 1
    if isinstance(result, xr.Dataset):
        assert result.dtypes == computed.dtypes
    return computed


@pytest.mark.parametrize("chunking", CHUNKINGS, ids=str)
@pytest.mark.parametrize("name", [*MODELS, "spei", "pet"])
def test_nothing_is_computed_until_asked_and_then_the_eager_result(work, data, name, chunking):
    xr.testing.assert_identical(lazily(work[name], data.chunk(chunking)), work[name](data))


@pytest.mark.parametrize("name", MODELS)
def test_each_member_gets_what_it_would_get_alone(work, data, name):
    ensemble = xr.concat([data, weather(1)], "member").transpose("lat", "member", "time", "lon")
    together = work[name](ensemble)
    alone = work[name](weather(1))
    xr.testing.assert_identical(together.isel(member=1), alone)
    xr.testing.assert_identical(lazily(work[name], ensemble.chunk(member=1)), together)


@pytest.mark.parametrize(
    "fit",
    [
        fit_drought,
        fit_combined,
        fit_water_balance,
        lambda data: fit_spi(data["precipitation"]),
        lambda data: fit_supply(data["precipitation"], "flow"),
    ],
)
def test_a_fit_computes_its_input_once(data, fit):
    with Computations() as computations:
        model = fit(data.chunk(time=100))
    assert computations.count == 1
    assert model.digest == fit(data).digest


def test_an_outlook_is_fitted_from_one_computation(data):
    drought = fit_drought(data)
    with Computations() as computations:
        fit_outlook(data.chunk(lat=1), drought, leads=1, skill_members=2)
    assert computations.count == 1


def test_members_go_on_from_one_observed_state(data):
    model = fit_water_balance(data, ["spei_e90"])
    ensemble = xr.concat([data, data.where(data["time.year"] < 2021, weather(1))], "member")
    previous = model.advance(data.chunk(lon=1)).sel(time="2020-12-01")
    found = lazily(lambda one: model.advance(one, previous=previous), ensemble.chunk(lat=1))
    xr.testing.assert_identical(found, model.advance(ensemble).sel(time="2021"))


def test_the_error_of_merged_rain_follows_the_chunks(data):
    drought = fit_drought(data)
    indices = drought.apply(data, months=["2021-05"]).expand_dims(member=2)
    error = data["precipitation"] / 1000
    apply = fit_uncertainty(drought).apply
    found = lazily(lambda one: apply(one, error=error.chunk(lon=1)), indices.chunk(lat=1))
    xr.testing.assert_identical(found.isel(member=1), apply(indices.isel(member=0), error=error))


def test_sites_without_labels_and_lazy_coordinates(data):
    gauges = data.stack(site=["lat", "lon"]).reset_index("site").drop_vars("site", errors="ignore")
    gauges["preliminary"] = gauges["time.year"] == 2021
    gauges = gauges.set_coords("preliminary")
    for work in (spei, reference_pet, fit_drought(gauges).apply):
        xr.testing.assert_identical(lazily(work, gauges.chunk(site=4)), work(gauges))


def test_a_file_for_each_month_does_not_become_one_huge_chunk(work, data, monkeypatch):
    monkeypatch.setattr(chunks, "_MOST_VALUES", 2 * data.sizes["time"])
    result = work["drought"](data.chunk(time=12))
    assert max(result.chunksizes["lat"]) * max(result.chunksizes["lon"]) <= 2
    xr.testing.assert_identical(result.compute(), work["drought"](data))


def test_the_work_can_be_sent_to_other_processes(work, data):
    sent = pickle.loads(cloudpickle.dumps(work["drought"](data.chunk(lat=1))))
    xr.testing.assert_identical(sent.compute(), work["drought"](data))


def test_several_results_of_one_input_are_kept_apart(data):
    rain = data["precipitation"]
    models = fit_spi(rain), fit_spi(2 * rain)
    works = [model.apply for model in models]
    works += [partial(models[0].apply, months=[month]) for month in ("2021-05", "2021-06")]
    results = dask.compute(*(work(rain.chunk(lat=1)) for work in works))
    for work, result in zip(works, results, strict=True):
        xr.testing.assert_identical(result, work(rain))


def test_what_needs_no_values_is_refused_at_once(work, data):
    lazy = data.chunk(lat=1)
    with Computations() as computations:
        with pytest.raises(CalibrationError, match="no lat 41"):
            work["drought"](lazy.assign_coords(lat=[10.0, 41.0]))
        with pytest.raises(InputError, match="PET needs"):
            spei(lazy[["precipitation"]])
        with pytest.raises(ShortRecordError):
            spei(lazy.sel(time=slice("2015", None)))
    assert computations.count == 0


def test_one_gauges_calibration_is_not_spread_over_a_grid(data):
    rain = data["precipitation"]
    with pytest.raises(CalibrationError, match="Calibrate on this grid"):
        fit_spi(rain.isel(lat=0, lon=0)).apply(rain)


def test_a_seasonal_forecast_finds_its_sites_in_every_chunk_and_member(data):
    rain = data["precipitation"].isel(lat=0, lon=[0, 1], drop=True).rename(lon="site")
    rain = rain.assign_coords(site=["north", "south"])
    random = np.random.default_rng(5)

    def run(year):
        time = pd.date_range(f"{year}-06", periods=2, freq="MS")
        coords = {"member": range(5), "time": time, "site": ["south", "north"]}
        return xr.DataArray(random.gamma(3, 30, (5, 2, 2)), coords)

    drought = fit_drought(rain)
    outlook = fit_outlook(rain, drought, leads=2, hindcasts=[run(y) for y in range(1991, 2021)])
    issue = partial(outlook.apply, drought=drought, months=["2021-05"], forecasts=run(2021))
    found = lazily(issue, rain.expand_dims(member=2).chunk(site=1))
    assert (found["forecast_months"] == 2).all()
    xr.testing.assert_identical(found.isel(member=1), issue(rain))
