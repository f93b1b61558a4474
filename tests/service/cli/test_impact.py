import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from dryline.errors import DrylineError
from service.cli import build_app
from tests.support.impact import estuary, known_level, known_winters

COLUMNS = ["--level", "level", "--sea", "sea", "--river", "river_a", "river_b"]


def impact(*arguments):
    return CliRunner().invoke(build_app(), ["impact", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    path = tmp_path_factory.mktemp("impact") / "record.csv"
    days = known_winters(3, seed=1)[["level", "sea", "river_a", "river_b"]]
    days.set_axis(days.index + pd.DateOffset(years=200)).rename_axis("date").to_csv(path)
    return path


@pytest.mark.filterwarnings("ignore:Only 3 seasons")
def test_json_days_and_a_forecast_from_two_rivers(record, tmp_path):
    forecast = tmp_path / "forecast.csv"
    forecast.write_text("date,sea,river_a,river_b\n2005-01-01,1,1,1\n2005-01-02,0.2,0.5,0.5\n")
    extra = ["--threshold", "Quay=2", "--forecast", forecast, "--output", tmp_path / "days.csv"]
    found = json.loads(impact(record, *COLUMNS, *extra, "--bootstrap", 2, "--json").stdout)
    assert found["r2"] > 0.97 and found["brier_skill"] > 0.7
    assert found["drivers"] == ["sea", "river_a", "river_b"]
    medians = [day["level_median"] for day in found["forecast"]["days"]]
    assert medians == pytest.approx([known_level(1, 1, 1), known_level(0.2, 0.5, 0.5)], abs=0.03)
    assert pd.read_csv(tmp_path / "days.csv")["p_above_2"].count() == found["days"]


@pytest.mark.parametrize(
    "extra, message",
    [
        (["--river", "absent"], "no column 'absent'"),
        (["--rain", "sea"], "named twice"),
        (["--threshold", "high"], "like 4.8"),
        (["--threshold", "1", "--threshold", "Quay=1"], "repeats"),
        (["--months", "winter"], "11,12,1"),
        (["--months", "13"], "1 to 12"),
        (["--datum-shift", "rain=2002-01-01"], "COLUMN=YYYY-MM-DD"),
        (["--reference", "1950-1960"], "no day in 1950-1960"),
        (["--reference", "2001-2002"], "record.csv: .* needs 3 seasons"),
        (["--alert-probability", "30"], "between 0 and 1"),
    ],
)
def test_mistakes_are_named(record, extra, message):
    with pytest.raises(DrylineError, match=message):
        impact(record, *COLUMNS, *extra)


def test_the_input_is_never_overwritten(record):
    with pytest.raises(DrylineError, match="is an input"):
        impact("--level", "level", "--sea", "sea", "--river", "river_a", record, "--output", record)


@pytest.mark.long
def test_weather_from_a_grid_gives_predictors_and_a_report(tmp_path):
    data = estuary()
    data[["level", "sea", "river_ouse"]].to_csv(tmp_path / "gauges.csv")
    cells = pd.MultiIndex.from_product(
        [[51.0, 52.0, 53.0], [0.0, 1.0]], names=["latitude", "longitude"]
    )
    field = data.filter(like="pressure_field").set_axis(cells, axis=1).rename_axis("time")
    grid = field.stack([0, 1]).to_xarray().assign_attrs(units="hPa").to_dataset(name="msl")
    rain = data["precipitation"].rename_axis("time").to_xarray()
    grid["rr"] = (rain + 0 * grid["msl"]).assign_attrs(units="mm")
    grid.to_netcdf(tmp_path / "weather.nc")
    printed = impact(
        tmp_path / "gauges.csv",
        *["--level", "level", "--sea", "sea", "--river", "river_ouse", "--bootstrap", 5],
        *["--weather", tmp_path / "weather.nc", "--latitude", 52, "--longitude", 0],
        *["--report", tmp_path / "site.html"],
    ).stdout
    assert "Given the predictors" in printed and "Sea predictor" in printed
    assert "RMS error 0.04" in printed.partition("Sea predictor")[2]
    assert "regression map" in (tmp_path / "site.html").read_text()
