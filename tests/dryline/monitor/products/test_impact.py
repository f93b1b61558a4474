import json
import os
import tomllib
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pydantic import ValidationError
from scipy import stats

from dryline.monitor.products.impact.adapter import ImpactProduct
from dryline.monitor.products.impact.config import ImpactSite
from tests.support.files import write_grib
from tests.support.impact import SITE, drop_forecast, estuary, estuary_model

NOW = datetime(2021, 1, 1, 9, tzinfo=UTC)
WEATHER = {
    "precipitation": {"source": "era5", "variable": "precipitation"},
    "pressure": {"source": "era5", "variable": "sea_level_pressure"},
    "pressure_field": {"source": "era5", "variable": "sea_level_pressure"},
}
# With a flow of 60 the true level is 1.24 + 0.9 times the sea: 3.8 m at a sea of 2.84 m.
CALM, TOWPATH, WALL = 2.0, 3.05, 3.5


def product(folder, **changes):
    section = tomllib.loads(SITE)["impact"][0] | {"weather": WEATHER} | changes
    return ImpactProduct(ImpactSite.model_validate(section, context={"folder": folder}))


@pytest.fixture
def drops(tmp_path):
    (tmp_path / "forecasts").mkdir()
    return tmp_path / "forecasts"


def run(drops, series=None, now=NOW, **changes):
    series = estuary()["2020":] if series is None else series
    return product(drops.parent, **changes).apply(estuary_model(), series, now)


def warnings_in(output):
    return [finding for finding in output.findings if finding.basis == "forecast"]


def test_an_ensemble_gives_the_true_probabilities_and_one_finding_per_episode(drops):
    seas = np.full((4, 8), CALM)
    seas[:2, 1], seas[0, 2], seas[:, 6] = TOWPATH, 2.85, WALL
    drop_forecast(drops / "a.csv", "2021-01-01T06:00", seas)
    output = run(drops)
    (forecast,) = output.forecasts
    truth = stats.norm.sf(3.8, 1.24 + 0.9 * seas, 0.04).mean(axis=0)
    assert forecast.days["p_above_3.8"].to_numpy() == pytest.approx(truth, abs=0.04)
    assert set(forecast.days) | set(output.days) <= set(output.fields)
    first, second = warnings_in(output)
    assert (first.key, first.level_name, second.level_name) == (
        "forecast-2021-01-02",
        "the towpath",
        "the wall",
    )
    assert (
        first.headline
        == "Forecast: 50% chance that water passes the towpath at Quay <east> on 2021-01-02"
    )
    assert first.expires == datetime(2021, 1, 3, tzinfo=UTC)
    assert second.renew_by == forecast.issued + timedelta(hours=48)
    assert not output.problems


def test_the_newest_issue_counts_whatever_the_files_are_called(drops):
    drop_forecast(drops / "a.csv", "2021-01-01T06:00", [CALM, CALM])
    drop_forecast(drops / "z.csv", "2021-01-01T00:00", [CALM, WALL])
    assert not warnings_in(run(drops))


@pytest.mark.parametrize(
    "write, message",
    [
        (lambda path: path.write_bytes(b"CDF\x01 cut short"), "new.csv"),
        (
            lambda path: path.write_text("date,temperature_c\n2021-01-02,3\n2021-01-03,4\n"),
            "none of",
        ),
        (lambda path: drop_forecast(path, "2021-01-01T06:00", [200, 210]), "Check its units"),
        (lambda path: drop_forecast(path, "2021-01-01T06:00", [2, 2], other=1), "lacks river_ouse"),
        (lambda path: drop_forecast(path, "2031-01-01T06:00", [2, 2]), "in the future"),
        (lambda path: drop_forecast(path, "2021-01-01T06:00", [2, 2], "2020-12-01"), "ends before"),
    ],
)
def test_a_bad_forecast_is_a_problem_and_leaves_the_alert_standing(drops, write, message):
    drop_forecast(drops / "old.csv", "2021-01-01T00:00", [CALM, WALL])
    write(drops / "new.csv")
    output = run(drops)
    (problem,) = output.problems
    assert message in problem and "new.csv" in problem
    assert [finding.level_name for finding in warnings_in(output)] == ["the wall"]


def test_stated_units_are_converted_and_a_missing_issue_time_is_the_first_day(drops):
    (drops / "a.csv").write_text(
        "date,sea (cm),discharge (l/s)\n2021-01-01,200,60000\n2021-01-02,250,60000\n"
    )
    (drops / ".a.csv.swp").write_text("an editor's file")
    output = run(drops)
    (forecast,) = output.forecasts
    assert forecast.issued == datetime(2021, 1, 1, tzinfo=UTC) and not output.problems
    assert forecast.days["level_median"].to_numpy() == pytest.approx([3.04, 3.49], abs=0.02)


def test_two_files_of_one_issue_are_one_forecast(drops):
    drop_forecast(drops / "sea.csv", "2021-01-01T00:00", [[CALM, WALL], [CALM, CALM]], other=1)
    (drops / "flow.csv").write_text(
        "issued,date,river_ouse\n2021-01-01,2021-01-01,60\n2021-01-01,2021-01-02,60\n"
    )
    assert warnings_in(run(drops))[0].probability == pytest.approx(0.5, abs=0.01)


def test_a_gridded_weather_ensemble_drives_the_predictors(drops):
    truth = estuary()
    days = truth["2020-12-29":]
    field = days.filter(like="pressure_field").to_numpy().reshape(1, 3, 3, 2)
    rain = np.broadcast_to(days["precipitation"].to_numpy()[None, :, None, None], field.shape)
    dimensions = ("number", "valid_time", "latitude", "longitude")
    xr.Dataset(
        {
            "msl": (dimensions, 100 * field.repeat(2, axis=0), {"units": "Pa"}),
            "pr": (dimensions, rain.repeat(2, axis=0) / 86400, {"units": "kg m-2 s-1"}),
        },
        {
            "number": [0, 1],
            "valid_time": days.index.to_numpy(),
            "latitude": [51.0, 52.0, 53.0],
            "longitude": [0.0, 1.0],
            "forecast_reference_time": np.datetime64("2020-12-29", "ns"),
        },
    ).to_netcdf(drops / "ensemble.nc")
    output = run(drops, truth["2020":"2020-12-28"])
    assert not output.problems
    expected = estuary_model().apply(truth.drop(columns=["sea", "river_ouse"]))["2020-12-29":]
    found = output.forecasts[0].days
    assert found["level_high"].to_numpy() == pytest.approx(expected["level_high"], abs=1e-3)


def test_a_grib_ensemble_of_rain_joins_a_table_of_sea_levels(drops):
    run_keys = {"localDefinitionNumber": 1, "shortName": "tp", "dataDate": 20210101}
    totals = [
        run_keys | {"number": member, "step": hours, "value": member * hours / 2400}
        for member in (1, 2)
        for hours in (0, 24, 48)
    ]
    write_grib(drops / "rain.grib", totals)
    drop_forecast(drops / "sea.csv", "2021-01-01T00:00", [CALM, CALM], other=1)
    from_grib = run(drops, longitude=4.5)
    (drops / "rain.grib").unlink()
    drop_forecast(
        drops / "sea.csv", "2021-01-01T00:00", [[CALM] * 2] * 2, Precipitation_mm=[10, 10, 20, 20]
    )
    assert not from_grib.problems
    pd.testing.assert_frame_equal(
        from_grib.forecasts[0].days, run(drops).forecasts[0].days, atol=1e-4
    )


def test_rain_that_is_not_observed_yet_comes_from_the_forecast_before(drops):
    drop_forecast(drops / "new.csv", "2021-01-03T00:00", [CALM, CALM], precipitation=0)
    now = datetime(2021, 1, 3, 9, tzinfo=UTC)
    alone = run(drops, now=now).forecasts[0].days["level_median"]
    drop_forecast(drops / "old.csv", "2021-01-01T00:00", [CALM, CALM], precipitation_mm=20)
    assert (run(drops, now=now).forecasts[0].days["level_median"] > alone + 0.1).all()


def test_a_rewritten_file_of_the_same_issue_replaces_the_first(drops):
    drop_forecast(drops / "b.csv", "2021-01-01T00:00", [CALM, WALL])
    os.utime(drops / "b.csv", (0, 1e9))
    drop_forecast(drops / "a.csv", "2021-01-01T00:00", [CALM, CALM])
    assert not warnings_in(run(drops))


def flooded():
    series = estuary()["2020":].assign(level=3.0)
    series.loc[["2020-03-30", "2020-04-01", "2020-12-31"], "level"] = [3.9, 4.3, 3.85]
    series.loc["2020-06-01", "level"] = np.float32(3.8) + 1e-7
    series.loc["2020-08-01", ["level", "sea", "river_ouse"]] = [np.nan, TOWPATH, 60]
    return series


def test_observed_findings_come_from_the_gauge_or_say_that_they_do_not(drops):
    spring, silent, now = run(drops, flooded()).findings
    assert (spring.key, spring.end, spring.level) == ("observed-2020-03-30", date(2020, 4, 1), 2)
    assert spring.headline == "Observed: water passed the wall at Quay <east>"
    assert silent.headline.startswith("Estimated from observations") and silent.probability > 0.99
    assert now.end is None and now.expires is None
    assert {finding.basis for finding in (spring, silent, now)} == {"observed"}


def test_a_month_says_the_same_whatever_came_later(drops):
    site, model, march = product(drops.parent), estuary_model(), date(2020, 3, 1)
    then = site.month(model, run(drops, flooded()[:"2020-03-31"]), march)
    assert then == site.month(model, run(drops, flooded()), march)
    assert "3.90 m, above the towpath" in then.headline and then.events[0].ongoing
    figures = {figure.key: figure for figure in then.figures}
    assert figures["p_above_3.8_in_2"].label == "Chance of passing the towpath in May"
    assert figures["p_above_3.8_in_2"].value > figures["p_above_4.2_in_2"].value > 0
    assert site.month(model, run(drops), date(2021, 2, 1)).unavailable


def test_settings_that_need_a_new_calibration_are_problems(drops):
    shifts = [{"series": "level", "on": date(2020, 1, 1)}]
    series = estuary()["2020":].drop(columns="precipitation")
    lacking, shifted = run(drops, series, datum_shifts=shifts).problems
    assert "precipitation" in lacking and "datum" in shifted
    with pytest.raises(ValidationError, match="river_ouse"):
        product(drops.parent, datum_shifts=[{"series": "ouse", "on": date(2020, 1, 1)}])


def test_the_profile_is_json_and_the_report_has_every_plot(tmp_path):
    site = product(tmp_path, thresholds={"$<b>$": 3.6, "never": 99})
    profile = json.loads(json.dumps(site.profile(estuary_model()), allow_nan=False))
    assert profile["thresholds"][0]["rule"]["drivers"]["hit_rate"] > 0.8
    page = site.report(estuary_model(), estuary()).html()
    assert page.count("<img") == 7 and "regression map" in page
    assert "<b>" not in page and "<east>" not in page


@pytest.mark.parametrize(
    ("seas", "others", "said"),
    [
        ([CALM], {}, None),
        ([CALM, np.nan, CALM], {}, None),
        ([CALM] * 3, {"precipitation_mm": 0}, None),
        ([CALM] * 3, {"precipitation": 3.6}, "has no unit"),
        ([CALM - 1.5, WALL - 1.5, CALM - 1.5], {}, "another datum"),
    ],
    ids=["shorter", "null", "without its river", "no unit", "other datum"],
)
def test_a_forecast_that_knows_less_lowers_nothing(drops, seas, others, said):
    drop_forecast(drops / "old.csv", "2021-01-01T00:00", [CALM, WALL, CALM])
    drop_forecast(drops / "new.csv", "2021-01-01T06:00", seas, **others)
    output = run(drops)
    assert [finding.level_name for finding in warnings_in(output)] == ["the wall"]
    assert said is None or said in " ".join(output.problems)
