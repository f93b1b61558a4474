"""From the providers' replies to the duty officer, at today's date."""

import sys
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from playwright.sync_api import expect

from dryline.monitor.products.flood import adapter as flood
from tests.support.cap import checked
from tests.support.extremes import stormy_coast
from tests.support.monitors import Folder
from tests.support.providers import Providers, hourly_tide
from tests.support.receivers import MailServer, recipient
from tests.support.serving import client_of, served
from tests.support.unattended import running, wait_for

SITE = """
[[flood]]
id = "sluice"
name = "Sluice & <weir>"
latitude = 25.7
longitude = -80.2
time_zone = "America/New_York"
sea = { source = "tide", variable = "sea_level" }
rain = { source = "rain", variable = "precipitation" }
forecast_sources = ["rain_ahead", "sea_ahead"]
instructions = { "2-year" = "Close the sluice." }
"""


def test_a_site_whose_feeds_stopped_long_ago_says_so(small_sqlite):
    with client_of(small_sqlite.config) as client:
        now, page = client.get("/v1/now").json(), client.get("/now").text
        last = client.get("/v1/stations/sluice/flood/events?order=desc&limit=1").json()["items"]
        assert client.get("/v1/now?station=weir").status_code == 404
    [station], record = now["stations"], pd.read_csv(small_sqlite.path / "coast.csv", index_col=0)
    sea = station["readings"][0]
    assert (sea["day"], sea["late"]) == (record.index[-1], True)
    assert sea["value"] == pytest.approx(record.filter(like="sea").iloc[-1, 0])
    assert [station["models"][0]["last_event"]] == last
    assert "Late: " in page and "Sluice &amp; &lt;weir&gt;" in page


@pytest.fixture
def stormy(tmp_path, monkeypatch):
    """A monitor fed by presets alone. Since its last update a storm has passed, and one is due."""
    monkeypatch.setattr(flood, "fit_flood", partial(flood.fit_flood, resamples=0))
    today = pd.Timestamp(datetime.now(UTC).date())
    coast = stormy_coast(11, seed=2, first=today.year - 10)[: today - pd.Timedelta(days=1)]
    sea, rain = coast["sea_level"].round(3), coast["precipitation"].round(1)
    sea.iloc[-12:], rain.iloc[-12:] = 1.0, 0.0
    with Providers() as net, MailServer() as mail:
        start, place = str(coast.index[0].date()), [25.7, -80.2]
        sources = net.source("tide", "noaa-coops", station="8723214", start=start)
        sources += net.source("rain", "open-meteo-archive", location=place, start=start)
        sources += net.source("rain_ahead", "open-meteo-ensemble", location=place)
        sources += net.source("sea_ahead", "noaa-coops-forecast", station="8723214")
        # Early in a month, the last days also bring a bulletin.
        duty = recipient("duty", "bulletins = false")
        folder = Folder(tmp_path / "monitor", sources + SITE + mail.section() + duty)
        net.sea, net.rain = hourly_tide(sea[:-8]), rain[:-8]
        net.rain_ahead = pd.DataFrame(0.0, pd.date_range(today, periods=7), range(20))
        net.sea_ahead = hourly_tide(pd.Series(1.0, net.rain_ahead.index))
        folder.calibrate()
        folder.update(now=datetime.now(UTC))
        mail.envelopes.clear()

        sea.iloc[-6], rain.iloc[-6], sea.iloc[-1] = sea.max() + 0.1, 1.3 * rain.max(), 1.3
        net.sea, net.rain = hourly_tide(sea), rain
        net.rain_ahead.iloc[2, :18] = [rain.max() * (1 + member / 20) for member in range(18)]
        net.sea_ahead = hourly_tide(pd.Series([1, 1, 1.6, 1, 1, 1, 1], net.rain_ahead.index))
        yield folder, mail, sea.index[-6]


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:.*return periods are rough")
def test_one_scheduled_run_goes_from_replies_to_mail_cap_and_the_now_view(stormy, visit, tmp_path):
    folder, mail, storm = stormy
    expect.set_options(timeout=90_000)
    with served(folder.path) as address:
        phone = visit(address, (360, 720))
        phone.page.clock.install()
        phone.page.goto(f"{address}/now")
        assert "at the daily sites No alert is in force" in phone.text("main")

        command = [Path(sys.executable).with_name("dryline"), "--monitor", folder.path, "schedule"]
        with running(command, tmp_path / "log") as schedule:
            wait_for(lambda: len(mail.mails()) >= 2, schedule)
        letters = {"Forecast" in str(letter["Subject"]): letter for letter in mail.mails()}
        observed, forecast = (letters[key].get_body().get_content() for key in (False, True))
        print(observed, forecast, sep="\n\n")
        peak = storm.replace(hour=15).tz_localize(UTC).astimezone(ZoneInfo("America/New_York"))
        assert f"highest on {peak:%Y-%m-%d at %H:%M %Z}" in observed
        assert "20 members" in forecast and "Close the sluice." in forecast
        cap = checked(next(letters[True].iter_attachments()).get_content())
        assert (cap["msgType"], cap["instruction"]) == ("Alert", "Close the sluice.")

        phone.page.clock.fast_forward(61_000)
        expect(phone.page.locator(".alert:not(.past)")).to_contain_text("Close the sluice.")
        assert "Compound flood" in phone.text(".alert.past") and "yesterday" in phone.text("main")
        assert f"{storm.day} {storm:%B %Y}" in phone.text(".alert.past") + phone.text(".last-event")
        assert phone.page.locator(".coming td.filled").count() > 0
        assert phone.page.evaluate("document.documentElement.scrollWidth") == 360
        phone.page.screenshot(path=tmp_path / "now.png", full_page=True)

        for size in ((1100, 800), (360, 720)):
            seen = visit(address, size).open()
            assert "Forecast: " in seen.text(".station") and "alert on" in seen.text(".station")
            assert cap["headline"].removeprefix("Forecast: ") in seen.text("#panel .now")
            seen.page.click(".station")
            seen.settled("Sluice & <weir>")
            for part in (".coming", ".last-event"):
                assert seen.text(f"#panel {part}") == phone.text(part)
            seen.page.screenshot(path=tmp_path / f"map-{size[0]}.png")
            assert seen.page.evaluate("document.documentElement.scrollWidth") == size[0]
            assert (seen.errors, seen.outside) == ([], [])
        seen.page.locator("#panel .alert a").first.click()
        expect(seen.page.locator(".instruction")).to_have_text("Close the sluice.")
        seen.page.screenshot(path=tmp_path / "alert.png", full_page=True)
    phone.page.clock.fast_forward(61_000)
    expect(phone.page.locator("#trouble")).to_be_in_viewport()
