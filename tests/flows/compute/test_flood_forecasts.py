"""A flood site's forecasts in a real monitor, from the file to the alert and the score."""

from datetime import UTC, datetime

import pandas as pd
import pytest

from dryline.errors import ConfigError
from dryline.forecasts.issues import Issue
from dryline.forecasts.screening import SeaGauge
from tests.support.cap import checked
from tests.support.extremes import florida, stormy_coast
from tests.support.impact import thames
from tests.support.monitors import Folder
from tests.support.providers import hourly_tide
from tests.support.serving import client_of

pytestmark = pytest.mark.filterwarnings("ignore:.*return periods are rough")
CONFIG = """
name = "Coast"
[sources.coast]
kind = "files"
paths = ["coast"]
[[flood]]
id = "sluice"
name = "Sluice"
latitude = 25.67
longitude = -80.28
sea = { source = "coast", variable = "sea_level" }
rain = { source = "coast", variable = "precipitation" }
forecasts = "forecasts"
instructions = { "5-year" = "Close the <sluice>." }
"""


def at(time):
    return datetime.fromisoformat(time).replace(tzinfo=UTC)


class Coast(Folder):
    def write(self, path, table, **labels):
        (self.path / path).parent.mkdir(exist_ok=True)
        names = {"sea": "sea_level_m", "rain": "precipitation_mm"}
        table = table.round(3).rename(columns=names).assign(**labels)
        table.to_csv(self.path / path, index_label="date")

    def observe(self, table):
        self.write(f"coast/{table.index[-1]:%Y%m%d}.csv", table)

    def forecast(self, issued, table):
        self.write(f"forecasts/{issued[:13]}.csv", table, issued=f"{issued}Z")

    def step(self, time):
        return [(a.hazard, a.basis, a.action, a.level_name) for a in self.news(time)]

    def news(self, time):
        outcome = self.update(now=at(time))
        assert not outcome.problems
        return outcome.alerts


def days(first, **columns):
    table = pd.DataFrame(columns)
    return table.set_axis(pd.date_range(first, periods=len(table)))


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    coast = Coast(tmp_path_factory.mktemp("coast"), CONFIG + 'alert_alone = ["rain"]')
    record = stormy_coast(13, seed=2, first=2010).iloc[:, :2].set_axis(["sea", "rain"], axis=1)
    coast.observe(pd.concat([record, days("2023-01-01", sea=[1, 1.1], rain=0)]))
    (coast.path / "forecasts").mkdir()
    coast.calibrate(now=at("2023-01-03T01:00"))
    coast.news("2023-01-03T01:00")
    return coast


@pytest.fixture
def coast(calibrated, tmp_path):
    return Coast(calibrated.copy(tmp_path / "copy").path)


def test_an_ensemble_warns_each_hazard_and_every_issue_is_kept_and_scored(coast):
    storm = days("2023-01-03", sea=[1, 1, 2, 1, 1], rain=[0, 0, 190, 0, 0])
    calm = storm.assign(sea=1, rain=0)
    coast.forecast("2023-01-02T12:00", calm)
    members = [table.assign(member=n) for n, table in enumerate([storm, storm, calm, calm, calm])]
    coast.forecast("2023-01-03T06:00", pd.concat(members))
    compound, rain = coast.news("2023-01-03T07:00")
    assert (compound.hazard, rain.hazard) == ("compound_flood", "heavy_rain")
    assert compound.headline == (
        "Forecast: 40% chance of compound flood at the 25-year level or above at Sluice "
        "on 2023-01-05"
    )
    assert (compound.renew_by, compound.expires) == (at("2023-01-05T06:00"), at("2023-01-06"))
    assert compound.id != rain.id
    assert coast.news("2023-01-03T08:00") == []

    coast.observe(storm.assign(sea=storm["sea"].clip(upper=1.9)))
    assert set(coast.step("2023-01-08T07:00")) == {
        (hazard, basis, action, "25-year")
        for hazard in ("compound_flood", "heavy_rain")
        for basis, action in (("observed", "raised"), ("forecast", "ended"))
    }
    with client_of(coast.config) as client:
        cap = checked(client.get(f"/alerts/{compound.message_id}.xml").content)
        profile = client.get("/v1/stations/sluice").json()["models"]["flood"]["profile"]
    assert (cap["instruction"], cap["certainty"]) == ("Close the <sluice>.", "Possible")
    scores = {s["lead_days"]: s for s in profile["forecast_scores"] if s["field"] == "p_event"}
    # The storm came two days after the ensemble, and three after the calm forecast.
    assert [(scores[lead]["happened"], scores[lead]["hits"]) for lead in (2, 3)] == [(1, 1), (1, 0)]
    assert scores[2]["brier_score"] == pytest.approx(0.6**2 / 2)


def test_rain_in_hours_is_summed_and_a_bad_forecast_cancels_nothing(coast):
    hours = pd.date_range("2023-01-03", periods=96, freq="h")
    pd.DataFrame({"rain (mm)": 2.0, "issued": "2023-01-03T00:00Z"}, hours).to_csv(
        coast.path / "forecasts/hours.csv", index_label="time"
    )
    [alert] = [found for found in coast.news("2023-01-03T07:00") if found.hazard == "heavy_rain"]
    assert alert.values["rain_median"] == 144 and alert.probability is None
    assert "single run" in alert.description and "%" not in alert.headline

    coast.forecast("2023-01-03T08:00", days("2023-01-03", sea=[1, 1, 1]))
    outcome = coast.update(now=at("2023-01-03T09:00"))
    assert outcome.alerts == [] and "2023-01-03T08.csv" in " ".join(outcome.problems)


def test_timed_readings_give_the_peaks_time_on_the_sites_clock(coast):
    coast.edit("forecasts =", 'time_zone = "Asia/Tokyo"\nforecasts =')
    storm = days("2023-01-03", sea=[1, 1.9, 1, 1], rain=[0, 90, 0, 0])
    coast.observe(storm[["rain"]])
    coast.write("coast/tide.csv", hourly_tide(storm["sea"]).to_frame())
    compound, _ = coast.news("2023-01-07T07:00")
    # At 15:00 UTC, it is midnight in Tokyo.
    assert "The water was highest on 2023-01-05 at 00:00 JST." in compound.description
    assert coast.news("2023-01-07T08:00") == []


def test_an_instruction_must_name_a_level(tmp_path):
    with pytest.raises(ConfigError, match='use "2-year", "5-year", "25-year"'):
        _ = Folder(tmp_path, CONFIG.replace("5-year", "10-year")).config


@pytest.mark.long
def test_irma_is_announced_at_s22_and_a_calm_forecast_takes_that_back(reference_data, tmp_path):
    record = florida(reference_data)["1985":]
    record = record * [0.3048, 25.4]
    coast = Coast(tmp_path / "true", CONFIG + 'reference = "1985-2016"')
    coast.observe(record[:"2017-09-06"])
    coast.forecast("2017-09-07T00:00", record["2017-09-07":"2017-09-13"])
    coast.calibrate(now=at("2017-09-07T06:00"))
    [warning] = coast.news("2017-09-07T06:00")
    print(warning.headline, warning.description)
    assert (warning.basis, warning.level_name, str(warning.start)) == (
        "forecast",
        "25-year",
        "2017-09-09",
    )

    other = Coast(coast.copy(tmp_path / "calm").path)
    other.forecast("2017-09-07T12:00", days("2017-09-07", sea=[0.6] * 7, rain=0))
    assert other.step("2017-09-07T13:00") == [
        ("compound_flood", "forecast", "cancelled", "25-year")
    ]

    steps = []
    for day in pd.date_range("2017-09-08", "2017-09-15"):
        coast.observe(record.loc[[day - pd.Timedelta(days=1)]])
        coast.forecast(f"{day:%Y-%m-%d}T00:00", record[day:].iloc[:7])
        steps += [(day.day, *step[1:]) for step in coast.step(f"{day:%Y-%m-%d}T06:00")]
    print(steps)
    observed = [step for step in steps if step[1] == "observed"]
    assert observed[0][:3] == (11, "observed", "raised") and observed[-1][2:] == (
        "ended",
        "25-year",
    )
    assert [step[2] for step in steps if step[1] == "forecast"][-1] == "ended"
    assert "cancelled" not in [step[2] for step in steps]


@pytest.mark.long
def test_true_weeks_pass_the_test_of_the_datum_and_lowered_ones_fail(reference_data):
    for sea in florida(reference_data)["sea"] * 0.3048, thames(reference_data)["sea"]:
        sea, rejected = sea.dropna(), []
        last = sea.index[-1].year
        for start in pd.date_range(str(last - 20), periods=40, freq="6MS"):
            gauge = SeaGauge(sea[:start])
            for day in pd.date_range(start + pd.Timedelta(days=1), periods=4, freq="7D"):
                week = sea[day : day + pd.Timedelta(days=6)].to_frame("sea")
                issues = {by: Issue((), day, [week - by], {"sea": "m"}) for by in (0, 0.3, 0.5, 1)}
                if len(week) == 7:
                    rejected.append({by: bool(gauge.shortfall(one)) for by, one in issues.items()})
        shares = pd.DataFrame(rejected).mean()
        print(len(rejected), shares.round(2).to_dict())
        assert shares[0] < 0.02 and shares[0.5] > 0.75 and shares[1] == 1
