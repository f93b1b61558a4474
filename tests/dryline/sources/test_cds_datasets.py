"""Each data set goes through the stand-in and the readers, and comes out as it went in."""

from datetime import date

import cdsapi
import numpy as np
import pandas as pd
import pytest
import requests
import xarray as xr

from dryline.errors import SourceError
from dryline.readers import read
from dryline.sites import to_grid
from dryline.sources import cmip6_request, cordex_request, fetch, seasonal_request
from dryline.sources.cds import updating
from dryline.sources.collecting import attribution
from dryline.sources.options import CdsSource
from tests.support.cds import simulated_grid

AREA = (50, 5, 49.5, 5.75)


def source(dataset, **more):
    return {"kind": "cds", "dataset": dataset, "deadline_minutes": 0.5} | more


def contents(collected, step="monthly"):
    assert collected.problem is None
    return read([file.path for file in collected.files], step=step)


def assert_same(got, given, *names):
    grid = to_grid(got).sortby("latitude", ascending=False)
    assert grid.indexes["time"].equals(given.indexes["time"])
    for name in names:
        np.testing.assert_allclose(grid[name], given[name], atol=1e-3)


def points(first, last, **variables):
    time = pd.date_range(first, last)
    random = np.random.default_rng(2)
    return xr.Dataset(
        {
            name: (("time", "site"), (mean * random.gamma(4, 0.25, (len(time), 2))).round(2))
            for name, mean in variables.items()
        },
        {"time": time, "site": ["NEAR", "FAR"]}
        | {"latitude": ("site", [49.8, 10.0]), "longitude": ("site", [5.3, 100.0])},
    )


def test_a_first_fetch_takes_two_requests_and_a_second_none(run, cds):
    data = simulated_grid("2010-01", "2024-05")
    cds.serve("era5", data)
    wanted = {"precipitation", "temperature", "soil_moisture", "pet"}
    first = run(source("era5", start=2011), variables=wanted, area=(49.9, 5.1, 49.6, 5.7))
    assert_same(contents(first), data.sel(time=slice("2011", None)), *data)
    assert run(source("era5", start=2011), variables=wanted) == first
    assert [request["area"] for request in cds.requests] == [list(AREA)] * 2


def test_an_earlier_start_or_another_variable_fetches_only_what_is_missing(run, cds):
    cds.serve("era5", simulated_grid("2016-01", "2019-12"))
    run(source("era5"), variables={"precipitation"})
    run(source("era5", start="2016-01"), variables={"precipitation"})
    run(source("era5"))
    assert [(request["variable"], request["year"]) for request in cds.requests] == [
        (["total_precipitation"], ["2018", "2019"]),
        (["total_precipitation"], ["2016", "2017"]),
        (["2m_temperature"], ["2018", "2019"]),
    ]


def test_era5t_is_fetched_again_until_it_is_final(run, cds):
    data = simulated_grid("2018-01", "2018-06")
    cds.serve("era5", data, through="2018-04", preliminary=["2018-04"])
    first = run(source("era5"))
    assert contents(first)["preliminary"].values.tolist() == [False] * 3 + [True]
    assert (run(source("era5")), len(cds.jobs)) == (first, 1)

    cds.release("2018-04")  # the catalogue shows a change that is none
    assert (run(source("era5")), len(cds.jobs)) == (first, 2)

    cds.finalise("2018-04", rain_factor=1.5)
    final = contents(run(source("era5")))
    data["precipitation"][3] *= 1.5
    assert_same(final, data.isel(time=slice(4)), "precipitation")
    assert not final["preliminary"].any()

    cds.release("2018-05")
    run(source("era5"))
    assert cds.requests[-1]["month"] == ["05"]


def test_a_stale_catalogue_stalls_nothing(run, cds, monkeypatch):
    cds.stale_stamp = True
    cds.serve("era5", simulated_grid("2018-01", "2018-06"), through="2018-04")
    run(source("era5"))
    cds.release("2018-05", preliminary=True)
    assert contents(run(source("era5")))["preliminary"][-1]
    cds.finalise("2018-05")
    monkeypatch.setattr(updating, "RECHECK_SECONDS", 0)
    assert not contents(run(source("era5")))["preliminary"].any()


def test_a_job_from_before_a_revision_does_not_hide_it(run, cds):
    cds.serve("era5", simulated_grid("2018-01", "2018-04"), preliminary=["2018-04"])
    cds.play("stuck")
    run(source("era5"))
    cds.calm()
    cds.finalise("2018-04")
    assert not contents(run(source("era5")))["preliminary"].any()


def test_era5_lands_faulty_months_come_from_the_sound_product(run, cds):
    data = simulated_grid("2018-01", "2025-02", grid=0.1)
    cds.serve("era5-land", data, through="2023-03")
    for month in ("2023-03", "2023-04", "2025-02"):
        cds.release(month)
        collected = run(source("era5-land"), area=(50, 5, 49.8, 5.3))
    assert_same(contents(collected), data, "precipitation", "temperature")


@pytest.mark.parametrize(
    "first", ["2019-02-01", pytest.param("2018-01-01", marks=pytest.mark.long)]
)
def test_daily_statistics(run, cds, first):
    data = simulated_grid(first, "2019-02-20", step="D")
    data["temperature_max"] = data["temperature"] + 5
    cds.serve("era5-daily", data, through="2019-02-10")
    options = {"step": "daily", "variables": {"precipitation", "temperature", "temperature_max"}}
    run(source("era5-daily"), **options)
    jobs = len(cds.jobs)
    run(source("era5-daily"), **options)
    assert len(cds.jobs) == jobs
    cds.release("2019-02-20")
    collected = run(source("era5-daily"), **options)
    assert {tuple(request["month"]) for request in cds.requests[jobs:]} == {("02",)}
    assert_same(contents(collected, "daily"), data, *options["variables"])


@pytest.mark.parametrize("dataset", ["era5-timeseries", "era5-land-timeseries"])
def test_time_series_leave_no_gap_between_fetches(run, cds, dataset):
    data = points("2017-12-01", "2018-08-31", precipitation=3, temperature=10)
    cds.serve(dataset, data)
    for day in ("2018-03-31", "2018-04-10", "2018-08-20"):
        cds.release(day)
        collected = run(source(dataset, location=[49.8, 5.3]), step="daily")
    days = {"time": slice("2018-01-01", "2018-08-19")}
    got = contents(collected, "daily").sel(days).squeeze("site")
    for name in data:
        np.testing.assert_allclose(got[name], data[name].sel(days)[:, 0], atol=1e-3)


def test_stations_come_year_by_year_without_the_values_that_failed(run, cds):
    data = points("2018-01-01", "2020-12-31", precipitation=3, temperature=10)
    data = data.where(data.time.dt.year != 2019)
    data["precipitation_failed"] = data.time == np.datetime64("2018-05-05")
    cds.serve("stations", data)
    got = contents(run(source("stations"), step="daily"), "daily")
    assert got["site"].values.tolist() == ["NEAR"]
    expected = data["precipitation"].where(~data["precipitation_failed"])[:, 0]
    np.testing.assert_allclose(got["precipitation"][:, 0], expected, atol=1e-3)
    np.testing.assert_allclose(got["temperature"][:, 0], data["temperature"][:, 0], atol=1e-3)
    run(source("stations"), step="daily")
    assert [(r["year"], r["version"]) for r in cds.requests] == [
        ([year], "3_0_0") for year in ("2018", "2019", "2020")
    ]


def test_gtsm_is_cut_to_the_area(run, cds):
    data = points("2018-01-01", "2018-03-31", sea_level=1)
    cds.serve("gtsm", data)
    got = contents(run(source("gtsm"), step="daily", variables={"sea_level"}), "daily")
    np.testing.assert_allclose(got["sea_level"], data["sea_level"][:, :1], atol=1e-3)
    assert got["latitude"].item() == pytest.approx(49.8)


def test_glofas_has_its_own_store_and_a_provisional_product(run, cds, monkeypatch):
    monkeypatch.setenv("CDSAPI_KEY", "not for this store")
    grid = simulated_grid("2018-01-01", "2018-03-10", step="D", grid=0.05)
    data = xr.Dataset({"discharge": grid["precipitation"] + 5})
    cds.serve("glofas", data, preliminary=["2018-02", "2018-03"])
    options = {"step": "daily", "variables": {"discharge"}, "area": (50, 5, 49.9, 5.15)}
    assert_same(contents(run(source("glofas"), **options), "daily"), data, "discharge")
    cds.finalise("2018-02")
    run(source("glofas"), **options)
    assert [(*r["month"], *r["product_type"]) for r in cds.requests] == [
        ("01", "consolidated"),
        ("02", "intermediate"),
        ("03", "intermediate"),
        ("02", "consolidated"),
    ]


def test_what_a_data_set_cannot_give_is_said_without_asking_it(run, cds):
    assert "For days use" in run(source("era5"), step="daily").problem
    assert "has no sea_level" in run(source("era5"), variables={"sea_level"}).problem
    assert "needs an area" in run(source("era5"), area=None).problem
    assert not cds.calls


def test_the_seasonal_ensemble_is_split_and_fetched_once(cds, tmp_path):
    rain = simulated_grid("2000-01", "2003-12", grid=1.0)["precipitation"] * 1e-9
    rain = rain.expand_dims(number=range(3), forecastMonth=range(1, 7))
    cds.serve("seasonal", rain.to_dataset(name="tprate"), limit=12)
    request = seasonal_request(5, range(2000, 2004), area=AREA)
    paths = fetch(request, tmp_path)
    starts = [xr.load_dataset(path)["forecast_reference_time"].values for path in paths]
    assert np.concatenate(starts).astype("datetime64[M]").astype(str).tolist() == [
        f"{year}-05" for year in range(2000, 2004)
    ]
    calls = len(cds.calls)
    assert (fetch(request, tmp_path), len(cds.calls)) == (paths, calls)


def test_projections(cds, tmp_path):
    rain = simulated_grid("2071-01", "2072-12")["precipitation"] / 3e6
    data = rain.assign_attrs(units="kg m-2 s-1").to_dataset(name="pr")
    for name in ("cmip6", "cordex"):
        cds.serve(name, data)
    regional = {"domain": "europe", "gcm": "a", "rcm": "b", "experiment": "rcp_4_5"}
    for request in (
        cmip6_request("precipitation", [2072], model="a", experiment="ssp2_4_5", area=AREA),
        cordex_request("precipitation", [2072], **regional),
    ):
        assert read(fetch(request, tmp_path))["precipitation"].shape == (12, 12)
    with pytest.raises(SourceError, match=r"invalid.*experiment=ssp245"):
        fetch(request.but(experiment="ssp245"), tmp_path)


def test_the_stand_in_serves_the_plain_client_and_refuses_wrong_inputs(run, cds, tmp_path):
    cds.serve("era5-land", simulated_grid("2023-01", "2023-01", grid=0.1))
    inputs = {"product_type": "monthly_averaged_reanalysis", "variable": "total_precipitation"}
    inputs |= {"year": "2023", "month": "01", "time": "00:00", "data_format": "netcdf"}
    client, dataset = (
        cdsapi.Client(cds.url, cds.key, quiet=True),
        "reanalysis-era5-land-monthly-means",
    )
    client.retrieve(dataset, inputs, str(tmp_path / "plain.nc"))
    sound = contents(run(source("era5-land"), first=date(2023, 1, 1), area=(50, 5, 49.8, 5.3)))
    plain = xr.load_dataset(tmp_path / "plain.nc")["tp"].sum() * 31_000
    assert plain.item() == pytest.approx(sound["precipitation"].sum().item() / 2, rel=1e-5)
    for wrong in ({"month": "1"}, {"format": "netcdf"}, {"variable": "mean_sea_level_pressure"}):
        with pytest.raises(requests.HTTPError, match="invalid request"):
            client.retrieve(dataset, inputs | wrong)


def test_attribution_and_modelled_sources():
    era5, glofas = (CdsSource(kind="cds", dataset=name, credit="Us") for name in ("era5", "glofas"))
    notice, citation, own = attribution(era5, year=2024)
    assert notice.startswith("Contains modified Copernicus Climate Change Service information 2024")
    assert ("10.24381/cds.f17050d7" in citation, own) == (True, "Us")
    assert "not a flood warning" in attribution(glofas)[1]
    assert (era5.modelled, glofas.modelled) == (False, True)
