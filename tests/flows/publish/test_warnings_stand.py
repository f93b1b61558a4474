"""Only data that show safety may end a flood warning, and what is reached raises one."""

import json
import shutil
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa

from db.tables import series
from dryline.monitor.products.flood import adapter as flood
from dryline.monitor.products.flood.alerts import FloodWatch
from dryline.sources.archive import sha256_of
from flows import jobs
from tests.support.forecast_lives import Site, days_of
from tests.support.providers import Providers, hourly_tide
from tests.support.serving import client_of

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
STORM = {4: 3, 5: 3, 6: 3}
INSTRUCTION = 'instructions = { "25-year" = { en = "Close it.", pt = "Feche-a." } }\n'


@pytest.fixture(scope="module")
def calm_site(tmp_path_factory, calibrations):
    return Site(tmp_path_factory.mktemp("calm"), calibrations, extra=INSTRUCTION)


@pytest.fixture(scope="module")
def warned_site(tmp_path_factory, calm_site):
    site = calm_site.copy(tmp_path_factory.mktemp("warned") / "site")
    site.drop(site.text({}), "older.csv")
    site.now += timedelta(hours=1)
    site.drop(site.text(STORM), "latest.csv")
    [site.warning] = site.update()
    assert (site.warning.level_name, days_of(site.warning)) == ("25-year", range(4, 7))
    return site


@pytest.fixture
def calm(calm_site, tmp_path):
    return calm_site.copy(tmp_path / "site")


@pytest.fixture
def site(warned_site, tmp_path):
    return warned_site.copy(tmp_path / "site")


def profile(site):
    with site.folder.open() as monitor, monitor.database.transaction() as connection:
        return connection.scalar(sa.select(series.c.profile).filter_by(product="flood"))


def unreachable(site):
    shutil.rmtree(site.drops)


def error_page(site):
    (site.drops / "latest.csv").write_text("<html><body>502 Bad Gateway</body></html>\n")


def half_written(site):
    text = (site.drops / "latest.csv").read_text()
    (site.drops / "latest.csv").write_text(text[: text.index("110") + 1])


def half_an_ensemble(site):
    site.drop(site.text({}).assign(member=1), "next.csv")
    text = (site.drops / "next.csv").read_text()
    (site.drops / "next.csv").write_text(text[: len(text) * 2 // 3])


def null_rain(site):
    table = site.text({})
    table.iloc[4:7, 2] = np.nan
    site.drop(table, "latest.csv")


def null_sea(site):
    table = site.text({})
    table.iloc[4:7, 1] = np.nan
    site.drop(table, "latest.csv")


def shorter(site):
    site.drop(site.text({}, 3), "latest.csv")


def rain_before_its_sea(site):
    site.drop(site.text(STORM).drop(columns="sea_level_m"))


def rain_without_unit(site):
    table = site.text(STORM)
    site.drop(table.assign(rain=table.pop("precipitation_mm") / 25.4))


def other_datum(site):
    table = site.text(STORM)
    site.drop(table.assign(sea_level_m=table["sea_level_m"] - 0.8))


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (unreachable, "does not exist"),
        (error_page, "latest.csv"),
        (half_written, None),
        (half_an_ensemble, None),
        (null_rain, None),
        (null_sea, None),
        (shorter, None),
        (rain_before_its_sea, None),
        (rain_without_unit, "has no unit"),
        (other_datum, "another datum"),
    ],
)
def test_a_fault_leaves_the_warning_standing(site, fault, said):
    fault(site)
    news = site.update()
    # What the file said before must outlast this update too.
    news += site.update(hours=24) if fault is half_written else []
    assert all(alert.active and alert.level == 3 for alert in news)
    [standing] = [alert for alert in site.in_force() if alert.hazard == "compound_flood"]
    assert (standing.id, standing.level, standing.end) == (site.warning.id, 3, site.warning.end)
    if said:
        [rejected] = profile(site)["rejected_forecasts"]
        assert said in rejected["reason"] and str(site.folder.path) not in rejected["reason"]
        assert said in " ".join(site.outcome.problems)


def test_a_dead_feed_marks_the_warning_and_its_end_is_no_all_clear(site):
    assert site.update(hours=40) == []
    [old] = site.update(hours=10)
    assert (old.action, old.active, old.not_renewed) == ("updated", True, True)
    assert "is not renewed" in " ".join(site.outcome.problems)
    assert site.update() == []

    renewed = site.copy(site.folder.path.with_name("renewed"))
    renewed.drop(renewed.text(STORM))
    assert [(one.active, one.not_renewed) for one in renewed.update()] == [(True, False)]

    [ended] = site.update(hours=5 * 24)
    assert (ended.action, ended.reason) == ("ended", "expired")
    assert site.response_type(ended) == "Monitor"


def test_a_sound_calm_forecast_clears_it_until_that_is_retracted(site):
    name = site.drop(site.text({}))
    [cancelled] = site.update()
    assert site.response_type(cancelled) == "AllClear"
    site.retract(name)
    assert [(one.id, one.action) for one in site.update()] == [(site.warning.id, "raised")]


def test_retract_takes_back_a_forecast_even_if_its_file_is_gone(site):
    gone = site.copy(site.folder.path.with_name("gone"))
    (gone.drops / "latest.csv").unlink()
    for one in gone, site:
        [done] = one.retract("latest.csv")
        assert done.files == ["latest.csv, issued 2023-01-02 08:00 UTC"]
        [cancelled] = one.update()
        assert (cancelled.reason, cancelled.is_all_clear) == ("retracted", False)
    site.retract("latest.csv", undo=True)
    assert [alert.action for alert in site.update()] == ["raised"]


def test_warnings_that_join_are_not_cleared(calm):
    calm.drop(calm.text({2: 3, 6: 3}))
    assert [one.hazard for one in calm.update()].count("compound_flood") == 2
    calm.drop(calm.text(dict.fromkeys(range(2, 7), 3)))
    assert {
        (one.action, one.reason) for one in calm.update() if one.hazard == "compound_flood"
    } == {
        ("updated", None),
        ("cancelled", "replaced"),
    }


def test_a_file_that_killed_two_updates_is_left_unread(calm):
    name = calm.drop(calm.text(STORM))
    deaths = {sha256_of(calm.drops / name): 2}
    (calm.folder.path / "archive/.attempts.json").write_text(json.dumps(deaths))
    assert calm.update() == [] and "died twice" in " ".join(calm.outcome.problems)


def test_a_stated_unit_and_offset_mend_a_forecast(calm):
    mends = 'forecast_sea_offset = 0.8\nforecast_read.units = { precipitation = "in" }\nforecasts ='
    calm.folder.edit("forecasts =", mends)
    table = calm.text(STORM)
    table["rain"] = table.pop("precipitation_mm") / 25.4
    calm.drop(table.assign(sea_level_m=table["sea_level_m"] - 0.8))
    [warning] = calm.update()
    assert (warning.values["sea_median"], warning.values["rain_median"]) == (1.75, 220)


@pytest.mark.parametrize("columns", [[], ["precipitation_mm"]], ids=["dry", "no rain column"])
def test_a_record_sea_alone_raises_the_highest_level(calm, columns):
    table = calm.text({})
    table.iloc[3, 1] = 3.0
    calm.drop(table.drop(columns=columns))
    [warning] = calm.update()
    assert (warning.hazard, warning.level_name) == ("high_sea", "25-year")


def test_yesterdays_flood_does_not_wait_for_todays_rain_and_silence_does_not_end_it(calm):
    calm.observe(0, 3)
    [alert] = calm.update(hours=24)
    assert (alert.basis, alert.level_name, alert.active) == ("observed", "25-year", True)
    assert "may prove worse" in alert.description and "at least" in alert.headline
    # The rain gauge goes on, and the tide gauge is dead.
    for day in range(1, 40):
        calm.observe(day, values=(np.nan, 0))
    news = calm.update(hours=40 * 24)
    own = [one for one in news if one.id == alert.id]
    assert own[-1].lapsed and not any(one.is_all_clear for one in own)


@pytest.mark.long
def test_an_upgrade_announces_no_past_extreme_but_the_next(calm, monkeypatch):
    """As the last release did, the monitor first runs on with no eye for one driver alone."""
    calm.observe(0, values=(2.4, 0))
    for day in 1, 2, 3:
        calm.observe(day)
    with monkeypatch.context() as patch:
        patch.setattr(FloodWatch, "alone", lambda *_: [])
        assert calm.update(hours=4 * 24) == []
    old = {key: value for key, value in profile(calm).items() if key != "settled_through"}
    with calm.folder.open() as monitor, monitor.database.transaction() as connection:
        connection.execute(series.update().filter_by(product="flood").values(profile=old))

    calm.observe(4)
    assert calm.update(hours=24) == []
    calm.observe(5, values=(2.4, 0))
    assert [(one.hazard, one.start.day) for one in calm.update(hours=24)] == [("high_sea", 7)]


def test_a_failing_station_keeps_its_warning(site, monkeypatch):
    monkeypatch.setattr(flood, "outcomes_of", lambda *_: 1 / 0)
    [old] = site.update(hours=50)
    assert old.not_renewed and "Dryline failed on this site" in " ".join(site.outcome.problems)


def test_the_instruction_is_in_the_readers_language(site):
    site.folder.edit("reference =", 'languages = ["en", "pt"]\nreference =')
    with client_of(site.folder.config) as client:
        text = client.get(f"/alerts/{site.warning.message_id}.xml").text
    assert "<instruction>Close it.<" in text and "<instruction>Feche-a.<" in text


@pytest.mark.long
def test_a_feed_that_stays_under_the_gauge_is_raised(calm):
    for _ in range(5):
        calm.drop(calm.text({}).assign(sea_level_m=0.95))
        calm.observe(calm.today)
        calm.now += timedelta(days=1)
    table = calm.text({calm.today + 3: 3})
    calm.drop(table.assign(sea_level_m=table["sea_level_m"] - 0.15))
    [warning] = calm.update()
    assert warning.values["sea_median"] == 1.75
    assert "0.15 m or more under the gauge" in " ".join(calm.outcome.problems)


def test_nulls_in_a_json_feed_end_nothing_and_its_reply_can_be_retracted(calm):
    with Providers() as net:
        sources = net.source("rain", "open-meteo-ensemble", location=[39.2, -19.1])
        sources += net.source("surge", "noaa-coops-forecast", station="1")
        calm.folder.edit("[[flood]]", sources + '[[flood]]\nforecast_sources = ["rain", "surge"]')
        table = calm.text(STORM)
        net.sea_ahead = hourly_tide(table["sea_level_m"])
        net.rain_ahead = pd.DataFrame(dict.fromkeys((0, 1), table["precipitation_mm"]))
        assert [alert.level for alert in calm.update()] == [3]

        net.rain_ahead = net.rain_ahead.mask(net.rain_ahead > 0)
        assert calm.update() == []
        with calm.folder.open(calm.now) as monitor:
            jobs.retract(monitor, Path("archive/rain/000001/open-meteo-ensemble.json"))
        assert [alert.reason for alert in calm.update()] == ["retracted"]
