from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.errors import InputError
from dryline.readers import ReadOptions, issue_times, read_ensemble
from dryline.readers.summary import summarise
from tests.support.files import save, stored, write_grib

PLACE = {"latitude": [52.0, 51.0], "longitude": [4.0, 5.0]}
LEADS = np.array([0, 3, 6, 9, 12, 15, 18, 21, 24, 30, 36, 42, 48, 54])


def assert_rains_a_millimetre_an_hour_for_each_member_number(data):
    assert data.precipitation.dims == ("member", "time", "site") and list(data.member) == [1, 2]
    assert data.issued == "2024-03-01T00:00:00+00:00" and data.time[0] == np.datetime64(
        "2024-03-01"
    )
    np.testing.assert_allclose(data.precipitation[..., 0], [[24, 24], [48, 48]], rtol=1e-4)


def test_totals_since_the_start_in_netcdf(tmp_path):
    totals = np.outer([1, 2], LEADS)[..., None, None] * np.ones((2, 2)) / 1000
    dims = ("number", "step", "latitude", "longitude")
    data = xr.Dataset(
        {"tp": (dims, totals, {"units": "m"}), "predictor_sea": (dims, totals)},
        {
            "number": [1, 2],
            "step": pd.to_timedelta(LEADS, "h"),
            "time": pd.Timestamp("2024-03-01"),
            **PLACE,
        },
    )
    found = read_ensemble(stored(tmp_path, data))
    assert_rains_a_millimetre_an_hour_for_each_member_number(found)
    assert found.predictor_sea[1, 0, 0] == pytest.approx(0.042)


def test_totals_since_the_start_in_grib(tmp_path):
    messages = [
        {
            "localDefinitionNumber": 1,
            "number": n,
            "shortName": "tp",
            "dataDate": day,
            "step": int(lead),
            "value": n * lead / 1000,
        }
        for day in (20240301, 20240229)
        for n in (1, 2)
        for lead in LEADS
    ]
    path = write_grib(tmp_path / "a", messages)
    assert_rains_a_millimetre_an_hour_for_each_member_number(read_ensemble(path))
    assert len(issue_times(path)) == 2


def test_seasonal_hindcasts(tmp_path):
    rates = np.arange(1, 13).reshape(2, 2, 3)[..., None, None] * np.ones((2, 2)) / 86400e3
    dims = ("number", "forecast_reference_time", "forecastMonth", "latitude", "longitude")
    starts = pd.to_datetime(["2015-12-01", "2016-12-01"])
    data = xr.Dataset(
        {"tprate": (dims, rates, {"units": "m s**-1"})},
        {"number": [0, 1], dims[1]: starts, dims[2]: [1, 2, 3], **PLACE},
    )
    path = stored(tmp_path, data)
    assert issue_times(path) == [datetime(year, 12, 1, tzinfo=UTC) for year in (2015, 2016)]
    assert read_ensemble(path).time[0] == np.datetime64("2016-12")
    early = read_ensemble(path, issued=date(2015, 12, 1))
    np.testing.assert_allclose(early.precipitation[0, :, 0], [31, 62, 87], rtol=1e-6)
    with pytest.raises(InputError, match=r"no forecast of 2014-12-01.*2016-12-01"):
        read_ensemble(path, issued=date(2014, 12, 1))


def test_a_table(tmp_path):
    rows = [
        f"2024-03-01T07:00+01:00,{m},2024-03-0{d},{m}.5,{d}00,1" for m in (10, 2) for d in (1, 2)
    ]
    text = (
        "issued,member,date,sea,discharge_lee_cfs,rain_in\n2024-02-29T06:00Z,2,2024-03-01,9,9,9\n"
    )
    data = read_ensemble(save(tmp_path, text + "\n".join(rows)), keep=["sea"]).isel(site=0)
    assert data.issued == "2024-03-01T06:00:00+00:00" and list(data.member) == [2, 10]
    assert data.sea.values.tolist() == [[2.5, 2.5], [10.5, 10.5]]
    np.testing.assert_allclose(data.discharge_lee[0], [2.83168, 5.66337], rtol=1e-5)
    np.testing.assert_allclose(data.precipitation, 25.4)


def test_a_single_run_has_one_member_and_no_made_up_issue_time(tmp_path):
    data = read_ensemble(save(tmp_path, "date,tide\n2024-03-01,1\n"))
    assert data.tide.shape == (1, 1, 1) and "issued" not in data.attrs


def test_a_seasonal_run_that_does_not_state_its_start(tmp_path):
    days = pd.date_range("2020-02-02", "2020-04-01")
    totals = np.arange(1, len(days) + 1)[:, None, None, None] * [[[0.001]], [[0.002]]]
    run = xr.Dataset(
        {"tp": (("time", "number", "latitude", "longitude"), totals, {"units": "m"})},
        {"time": days, "number": [0, 1], "latitude": [51.0], "longitude": [356.5]},
        {"history": "2020-02-11 GMT by grib_to_netcdf-2.16.0"},
    )
    data = read_ensemble(stored(tmp_path, run), step="monthly")
    np.testing.assert_allclose(data["precipitation"][..., 0], [[29, 31], [58, 62]])
    assert data.attrs["issued"].startswith("2020-02-01")
    found = summarise(tmp_path / "grid.nc", step=None, options=ReadOptions())
    assert found.forecast.startswith("2 members, issued 2020-02-01")


@pytest.mark.parametrize("first", [0, 1])
def test_hindcasts_along_start_lead_and_member(tmp_path, first):
    starts = pd.date_range("2000-11", periods=3, freq="MS")
    rain = ("start", "lead", "member"), np.arange(12.0).reshape(3, 2, 2), {"units": "mm"}
    coords = {"start": starts, "lead": [first, first + 1], "member": [0, 1]}
    path = stored(tmp_path, xr.Dataset({"precipitation": rain}, coords))
    data = read_ensemble(path, issued=issue_times(path)[1])
    assert list(data.indexes["time"]) == list(starts[1:])
    assert data["precipitation"][..., 0].values.tolist() == [[4, 6], [5, 7]]


def test_real_seas5_runs_add_up_to_the_months_compiled_from_them(reference_data):
    folder = reference_data / "seasonal"
    raw = read_ensemble(folder / "19931001_1d_7m_ECMWF_Temp_Evap_Rain.nc", step="monthly")
    compiled = xr.load_dataarray(folder / "seas5_monthly_compiled.nc").sel(start="1993-10-01")
    months = raw["precipitation"].mean("site").isel(time=slice(6))
    np.testing.assert_allclose(months.T, compiled, atol=0.1)
