import json
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

from dryline.drought import fit_drought
from dryline.errors import DrylineError, DrylineWarning
from dryline.flags import Flag
from service.cli import build_app
from tests.support.drought import seasonal_runs, weather

APP = build_app()


def dryline(*arguments):
    return CliRunner().invoke(APP, list(map(str, arguments)), catch_exceptions=False).stdout


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("table") / "weather.csv"
    frame = weather(1).isel(site=0, drop=True).to_dataframe().rename_axis("date")
    frame.set_axis(["precipitation_mm", "temperature_c", "soil_moisture"], axis=1).to_csv(path)
    return path


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    """Three rows of two cells, across the date line. The southern row is sea."""
    rain = weather(6)["precipitation"]
    coords = {"time": rain["time"], "latitude": [61.0, 60.0, 59.0], "longitude": [179.5, 180.5]}
    rain = xr.DataArray(
        rain.to_numpy().reshape(-1, 3, 2), coords, name="precipitation", attrs={"units": "mm"}
    )
    rain[:, 2] = np.nan
    path = tmp_path_factory.mktemp("grid") / "grid.nc"
    rain.to_netcdf(path)
    return path


def test_indices_of_a_table(table, tmp_path):
    dryline(
        "indices",
        table,
        "--latitude",
        50,
        "--uncertainty",
        "--long-window",
        24,
        "--output",
        tmp_path / "out.csv",
    )
    found = pd.read_csv(tmp_path / "out.csv", index_col="time")
    assert {"spi_24", "sti", "ssi", "p_agricultural_drought", "spei_12", "jdi_low"} <= set(found)
    assert set(found["category"].dropna()) == {"none", "D0", "D1", "D2", "D3", "D4"}
    assert "jdi:gap" in found.loc["1989-01-01", "flags"]
    expected = fit_drought(weather(1)).apply(weather(1))["jdi"][:, 0]
    np.testing.assert_allclose(found["jdi"], expected, atol=1e-3)

    with pytest.warns(DrylineWarning, match="SPEI is left out.*latitude"):
        dryline("indices", table, "--output", tmp_path / "out.nc")
    assert xr.load_dataset(tmp_path / "out.nc")["jdi"].dims == ("time",)


def test_a_grid_keeps_its_axes_and_does_not_depend_on_the_blocks(grid, tmp_path, monkeypatch):
    monkeypatch.setattr("dryline.writers.results._VALUES_PER_BLOCK", 700)
    dryline("indices", grid, "--output", tmp_path / "out.nc")
    found = xr.load_dataset(tmp_path / "out.nc")
    rain = xr.load_dataarray(grid)
    expected = fit_drought(rain).apply(rain)
    xr.testing.assert_equal(found[["jdi", "category"]], expected[["jdi", "category"]])
    assert (found["jdi_flag"].sel(latitude=59) & Flag.SHORT_RECORD).all()


@pytest.mark.parametrize("name", ["out.csv", "out.nc"])
def test_several_gauges_keep_their_ids_and_none_becomes_a_formula(tmp_path, name):
    data = weather(2).assign_coords(site=["=A1", "b"])
    frame = data["precipitation"].to_series().rename_axis(["date", "station"])
    frame.rename("precipitation_mm").to_csv(tmp_path / "gauges.csv")
    dryline("indices", tmp_path / "gauges.csv", "--output", tmp_path / name)
    if name == "out.nc":
        found = xr.load_dataset(tmp_path / name)["spi_3"].sel(site="=A1")
    else:
        found = pd.read_csv(tmp_path / name, index_col="site").loc["'=A1", "spi_3"]
    np.testing.assert_allclose(found, fit_drought(data).apply(data)["spi_3"][:, 0], atol=1e-4)


@pytest.mark.parametrize(
    ("north", "east"),
    [([1 / 48, 3 / 48], [301.0, 300.0]), ([5.0], [350.0]), ([9.0, 2.0, 1.0], [0.0, 1.0, 359.0])],
)
def test_any_axes_come_back_exactly_as_they_were(tmp_path, north, east):
    rain = weather(len(north) * len(east))["precipitation"]
    coords = {"time": rain["time"], "latitude": np.float32(north), "longitude": east}
    values = rain.to_numpy().reshape(-1, len(north), len(east))
    rain = xr.DataArray(values, coords, name="precipitation", attrs={"units": "mm"})
    rain.to_netcdf(tmp_path / "in.nc")
    dryline("indices", tmp_path / "in.nc", "--output", tmp_path / "out.nc")
    found = xr.load_dataset(tmp_path / "out.nc")["spi_3"]
    xr.testing.assert_allclose(found, fit_drought(rain).apply(rain)["spi_3"], atol=1e-4)
    assert (found["latitude"].to_numpy() == np.float32(north)).all()


@pytest.mark.parametrize(("factor", "said"), [(1, "read as mm"), (0.001, "counts as dry below")])
def test_a_table_without_units_gives_the_same_indices(table, tmp_path, factor, said):
    frame = pd.read_csv(table, index_col="date", parse_dates=True)
    rain = frame["precipitation_mm"]
    pet = (frame["temperature_c"].clip(lower=0) * 4 + 20.5) * factor
    pd.DataFrame({"rain": rain * factor, "pet": pet}).to_csv(tmp_path / "in.csv")
    with pytest.warns(DrylineWarning) as caught:
        dryline("indices", tmp_path / "in.csv", "--output", tmp_path / "out.csv")
    assert any(said in str(warning.message) for warning in caught)
    found = pd.read_csv(tmp_path / "out.csv")
    np.testing.assert_allclose(found["spi_3"], fit_drought(rain).apply(rain)["spi_3"], atol=1e-4)
    assert ("spei_1" in found) == (factor == 1)


def test_one_soil_layer_gives_an_ssi_and_negative_pet_no_spei(table, tmp_path):
    frame = pd.read_csv(table, index_col="date", parse_dates=True)
    saved = frame.rename(columns={"soil_moisture": "swvl1"}).assign(pet_mm=-50)
    saved.to_csv(tmp_path / "in.csv")
    with pytest.warns(DrylineWarning) as caught:
        dryline("indices", tmp_path / "in.csv", "--output", tmp_path / "out.csv")
    said = " ".join(str(warning.message) for warning in caught)
    assert "rests on 1 alone" in said and "pet is negative" in said
    data = frame.set_axis(["precipitation", "temperature", "soil_moisture"], axis=1)
    found = pd.read_csv(tmp_path / "out.csv")["ssi"]
    np.testing.assert_allclose(found, fit_drought(data).apply(data)["ssi"], atol=1e-4)


def test_gaps_that_leave_no_jdi_are_pointed_out(table, tmp_path):
    pd.read_csv(table).iloc[:, :2].query("index % 11 > 0").to_csv(tmp_path / "in.csv", index=False)
    with pytest.warns(DrylineWarning) as caught:
        dryline("indices", tmp_path / "in.csv", "--output", tmp_path / "out.csv")
    assert any("There is no JDI" in str(warning.message) for warning in caught)


def test_refusals_name_their_cure_and_leave_the_output_alone(table, tmp_path):
    output = tmp_path / "out.csv"
    output.write_text("earlier")
    short = tmp_path / "short.csv"
    pd.read_csv(table)[:120].to_csv(short, index=False)
    for arguments, cure in (
        (["indices", table, "--reference", "1931-1960"], "runs from 1989-01 .* like .* 1995-2024"),
        (["indices", table, "--jdi-fit", "yearly"], "seasonal, pooled"),
        (["indices", short], "The whole record has only 10."),
        (["outlook", table, "--issued", "2010-06"], "--reference 1980-2009"),
        (["outlook", table, "--issued", "2030-06"], "ends in 2024-12"),
        (["droughts", table, "--index", "pdsi"], "jdi, ssi"),
    ):
        with pytest.raises(DrylineError, match=cure):
            dryline(*arguments, "--output", output)
    assert output.read_text() == "earlier"
    with pytest.raises(DrylineError, match="is an input"):
        dryline("indices", table, "--output", table)


def test_outlook(table, tmp_path):
    options = ("outlook", table, "--months", 2, "--issued", "2023-06")
    (site,) = json.loads(dryline(*options, "--json", "--output", tmp_path / "out.csv"))["sites"]
    assert [lead["month"] for lead in site["months"]] == ["2023-07", "2023-08"]
    written = pd.read_csv(tmp_path / "out.csv").iloc[0]
    assert site["months"][1]["rain_needed"] == pytest.approx(written["rain_needed_in_2"], rel=1e-5)
    assert f"{site['months'][0]['p_d0']:.0%}" in dryline(*options)


def test_outlook_with_an_ensemble_in_files(table, tmp_path):
    rain = weather(1)["precipitation"]
    starts = [f"{year}-07" for year in (*range(2005, 2016), 2023)]
    for start, run in zip(starts, seasonal_runs(rain, starts, noise=0.1, members=3), strict=True):
        series = run.isel(site=0, drop=True).to_series().rename_axis(["member", "date"])
        series.rename("precipitation_mm").to_csv(tmp_path / f"{start}.csv")
    shown = dryline("outlook", table, "--months", 1, "--issued", "2023-06", "--ensemble", tmp_path)
    assert "forecast drives 1 of these months" in shown


def test_droughts_of_a_grid_are_weighted_by_area(grid, tmp_path):
    found = json.loads(dryline("droughts", grid, "--json", "--output", tmp_path / "out.csv"))[
        "droughts"
    ]
    rain = xr.load_dataarray(grid)
    jdi = fit_drought(rain).apply(rain)["jdi"].sel(time=found[0]["peak_month"])
    assert found[0]["peak"] == pytest.approx(
        jdi.weighted(np.cos(np.radians(jdi["latitude"]))).mean().item(), abs=1e-3
    )
    severities = pd.read_csv(tmp_path / "out.csv")["severity"]
    assert severities.is_monotonic_decreasing
    assert f"{severities[0]:.1f}" in dryline("droughts", grid)


def test_oxford(reference_data, tmp_path):
    options = ("--reference", "1961-2010", "--jdi-fit", "pooled", "--output", tmp_path / "out.csv")
    dryline("indices", reference_data / "stations/oxforddata.txt", *options)
    found = pd.read_csv(tmp_path / "out.csv", index_col="time", parse_dates=True)
    answer = pd.read_csv(reference_data / "answers/oxford_jdi.csv", index_col=0, parse_dates=True)
    spi = answer.filter(like="spi_")
    assert (found[spi.columns] - spi)[spi.abs() < 3.5].abs().max(axis=None) < 0.002
    error = found["jdi"] - answer["jdi"]
    assert error.count() == answer["jdi"].count()
    assert error[answer["jdi"].between(-3, 0)].abs().max() < 0.03
    assert np.sqrt((error**2).mean()) < 0.01


@pytest.mark.long
def test_the_report_of_a_file(grid, tmp_path):
    dryline("indices", grid, "--output", tmp_path / "out.nc", "--report", tmp_path / "report.html")
    assert "figures are for 4 sites" in (tmp_path / "report.html").read_text()


def test_era5_lands_fault_is_no_drought_unless_it_is_kept(reference_data, tmp_path):
    path = tmp_path / "land.nc"
    with xr.open_dataset(reference_data / "era5/sierra-leone-land-1990-2025.nc") as file:
        land = file[["tp"]].isel(latitude=slice(10, 14), longitude=slice(18, 22)).load()

    def jdi(*flags):
        land.to_netcdf(path)
        dryline("indices", path, *flags, "--output", tmp_path / "out.nc")
        return xr.load_dataset(tmp_path / "out.nc")["jdi"].sel(time=slice("2022-11", "2024-02"))

    with pytest.warns(DrylineWarning, match="known fault in ERA5-Land.*left out"):
        assert jdi().isnull().all()
    with pytest.warns(DrylineWarning, match="known fault in ERA5-Land.*used as they are"):
        assert jdi("--keep-suspect").median() < -2
    land["tp"].loc["2022-09":"2024-02"] *= 2
    with warnings.catch_warnings():
        warnings.simplefilter("error", DrylineWarning)
        assert jdi().median() > -2


def test_a_stuck_gauge_is_named_and_left_out(table, tmp_path):
    frame = pd.read_csv(table, index_col="date")[["precipitation_mm"]]
    frame.iloc[-6:] = 31.4
    frame.to_csv(tmp_path / "stuck.csv")
    with pytest.warns(DrylineWarning, match=r"stuck.csv: precipitation .*31\.4.*left out"):
        dryline("indices", tmp_path / "stuck.csv", "--output", tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv")["jdi"].tail(6).isna().all()
