import json
from typing import get_args

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

from dryline.errors import DrylineError
from dryline.water import fit_water_balance
from dryline.water.options import PetMethod, SnowMethod
from service.cli import build_app
from service.cli.files import flags as shared_flags
from tests.support.water import daily_soil, monthly_weather

HEADERS = {"precipitation": "precipitation_mm", "temperature": "temperature_c", "pet": "pet_mm"}


@pytest.fixture(scope="module")
def run():
    app = build_app()

    def invoke(*arguments):
        done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    return invoke


def write(table, path):
    table.rename(columns=HEADERS).rename_axis("date").to_csv(path)
    return path


@pytest.fixture
def months():
    return monthly_weather([40.0]).isel(site=0).to_pandas()[["precipitation", "temperature"]]


@pytest.mark.parametrize("suffix", ["csv", "nc"])
def test_balance_writes_the_librarys_numbers(run, months, tmp_path, suffix):
    gauge, out = write(months, tmp_path / "gauge.csv"), tmp_path / f"out.{suffix}"
    flags = "--index", "spei_3,PDSI", "--latitude", 40, "--soil-capacity", 90
    assert "rain less Thornthwaite PET, over 3 months" in run("balance", gauge, *flags, "-o", out)
    found = pd.read_csv(out) if suffix == "csv" else xr.load_dataset(out)
    model = fit_water_balance(months, ["spei_3", "pdsi"], latitude=40, soil_capacity_mm=90)
    for name in ("spei_3", "pdsi"):
        np.testing.assert_allclose(found[name], model.apply(months)[name], atol=1e-4)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], r"gauge.csv: PET needs .* --latitude"),
        (["--index", "spie_3"], "'spie_3' is not an index"),
        (["--latitude", 40, "--reference", "1951-1980"], "runs from 1986-01"),
    ],
)
def test_balance_names_the_cure_and_writes_nothing(run, months, tmp_path, flags, message):
    with pytest.raises(DrylineError, match=message):
        run("balance", write(months, tmp_path / "gauge.csv"), *flags, "-o", tmp_path / "out.nc")
    assert not (tmp_path / "out.nc").exists()


def test_the_flags_offer_the_configs_methods():
    assert get_args(shared_flags.Pet)[0] == PetMethod
    assert get_args(shared_flags.Snow)[0] == SnowMethod


def test_advice_names_the_best_index(run, months, tmp_path):
    rain = months[["precipitation"]]
    gauge = write(rain.assign(soil_moisture=rain.rolling(3).sum() / 1000), tmp_path / "gauge.csv")
    assert run("report", "advice", gauge, "-o", tmp_path / "out").count("spi_3") == 8
    assert "spi_3 follows soil moisture best" in (tmp_path / "out/advice.html").read_text()


def test_soil_gives_skill_a_verdict_and_every_day(run, tmp_path):
    days = daily_soil()
    probe, out = write(days, tmp_path / "probe.csv"), tmp_path / "days.csv"
    flags = "--season", "6-8", "--windows", "10,50,20", "--json", "-o", out
    found = json.loads(run("soil", probe, *flags))
    (summer,) = found["seasons"]
    assert (found["month"], summer["demand_days"], summer["years"]) == ("2020-08", 20, 10)
    assert summer["brier_skill"] > 0.3
    assert "deficit" in found["headline"]
    assert pd.read_csv(out).p_deficit.count() == 920


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--moisture", "soil_moisture_1=0"], "--moisture soil_moisture_1=0"),
        (["--moisture", "soil_moisture_3"], "has no daily soil_moisture_3"),
        (["--windows", "7,63"], "names no windows"),
        (["--season", "6-8", "--season", "8"], "no month twice"),
        ([], r"probe.csv: The soil model needs 3 years"),
    ],
)
def test_soil_names_the_cure(run, tmp_path, flags, message):
    with pytest.raises(DrylineError, match=message):
        run("soil", write(daily_soil(first=2020), tmp_path / "probe.csv"), *flags)
