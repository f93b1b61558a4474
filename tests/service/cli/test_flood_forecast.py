import json
from functools import partial

import pandas as pd
import pytest
from typer.testing import CliRunner

import dryline.flood
from dryline.errors import InputError
from service.cli import build_app
from tests.support.extremes import stormy_coast
from tests.support.providers import hourly_tide

pytestmark = pytest.mark.filterwarnings("ignore:.*return periods are rough")
COAST = stormy_coast(10, seed=2, first=2010)
DAYS = pd.date_range("2015-06-01", periods=4, name="date")


@pytest.fixture
def flood(tmp_path, monkeypatch):
    monkeypatch.setattr(dryline.flood, "fit_flood", partial(dryline.flood.fit_flood, resamples=0))

    def run(record, forecast=None, *flags):
        record.to_csv(tmp_path / "record.csv", index_label="date")
        command = ["flood", tmp_path / "record.csv", "--sea", record.columns[0], "--json"]
        command += ["--rain", record.columns[1], *flags]
        if forecast is not None:
            forecast.to_csv(tmp_path / "forecast.csv")
            command += ["--forecast", tmp_path / "forecast.csv"]
        done = CliRunner().invoke(build_app(), list(map(str, command)), catch_exceptions=False)
        return json.loads(done.stdout)

    return run


def test_a_forecast_is_read_in_the_records_units_and_never_expires(flood):
    feet = {"Tide (ft)": COAST["sea_level"] / 0.3048, "Rain (in)": COAST["precipitation"] / 25.4}
    storm = pd.DataFrame({"sea_level_cm": [90, 180, 90, 90], "precipitation_mm": 50.8}, DAYS)
    calm = storm.assign(precipitation_mm=0)
    members = pd.concat(
        [table.assign(member=n) for n, table in enumerate([storm, calm, storm, storm])]
    )
    days = flood(pd.DataFrame(feet), members)["forecast"]
    assert [(day["day"], day["p_event"]) for day in days[:2]] == [
        ("2015-06-01", 0),
        ("2015-06-02", 0.75),
    ]
    assert (days[1]["sea_median"], days[1]["rain_high"]) == pytest.approx((1.8 / 0.3048, 6))
    with pytest.raises(InputError, match=r"forecast\.csv has no column Rain"):
        flood(pd.DataFrame(feet), storm[["sea_level_cm"]])


def test_timed_readings_give_each_event_its_peaks_time(flood):
    record = hourly_tide(COAST["sea_level"]).round(3).to_frame()
    record["rain"] = (COAST["precipitation"] / 24).reindex(record.index, method="ffill").round(3)
    events = flood(record, None, "--time-zone", "-05:00")["catalogue"]
    assert all(event["start"] <= event["peak_time"][:10] <= event["end"] for event in events)
    assert {event["peak_time"][10:] for event in events} == {"T15:00:00-05:00"}
