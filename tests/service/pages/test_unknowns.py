"""The Now view, the map and the bulletin say what is not known."""

import re
from datetime import UTC, datetime, timedelta
from functools import partial

import pandas as pd
import pytest
import shapely
from playwright.sync_api import expect

from db.tables import job
from dryline.monitor.products.flood import adapter as flood
from tests.support.monitors import write_regions, write_small, write_tiny
from tests.support.pages import pdf_pages, visible_text
from tests.support.serving import client_of, served

pytestmark = pytest.mark.filterwarnings("ignore:.*30 are advised")
DESKTOP, PHONE = (1100, 800), (360, 720)
NO_ALL_CLEAR = "This is not an all-clear."
expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def overdue(tmp_path_factory):
    """Its data end in a drought in December 2022, whose alerts have yet to lapse."""
    folder = write_tiny(tmp_path_factory.mktemp("overdue"))
    folder.edit('reference = "', 'languages = ["en", "fr", "es"]\nreference = "')
    folder.calibrate()
    folder.update()
    with folder.open() as monitor, monitor.database.transaction() as connection:
        connection.execute(job.update().values(finished=datetime(2023, 1, 6, 7, 10, tzinfo=UTC)))
    return folder


@pytest.fixture(scope="module")
def lapsed(tmp_path_factory):
    """Its updates succeed, and have found no data for years."""
    folder, first = write_tiny(tmp_path_factory.mktemp("lapsed")), datetime(2023, 1, 6, tzinfo=UTC)
    folder.calibrate(now=first)
    for time in (first, first + timedelta(days=200), datetime.now(UTC)):
        folder.update(now=time)
    return folder


@pytest.fixture(scope="module")
def overdue_address(overdue):
    with served(overdue.path) as address:
        yield address


def look(visit, address, path, size, picture):
    seen = visit(address, size)
    if path.startswith(("/now", "/bulletins")):
        seen.page.goto(address + path)
    else:
        seen.open(path)
    seen.page.screenshot(path=picture, full_page=True)
    assert seen.page.evaluate("document.documentElement.scrollWidth") == size[0]
    assert seen.errors == []
    return seen


def test_now_gives_its_month_and_what_is_overdue(overdue):
    with client_of(overdue.config) as client:
        now = client.get("/v1/now").json()
        first_page = pdf_pages(client.get("/bulletins/latest.pdf").content)[0]
        earlier = pdf_pages(client.get("/bulletins/2022-11.pdf").content)[0]
    assert (now["month"], now["overdue_month"]) == ("2022-12", "2023-01")
    assert now["updates_stopped"] and now["alerts"] and not now["lapsed_alerts"]
    assert "the one for January 2023 is overdue" in first_page and "lapsed" not in first_page
    assert "overdue" not in earlier


def test_alerts_that_lapsed_long_ago_are_still_listed(overdue, lapsed):
    with client_of(overdue.config) as client:
        before = client.get("/v1/now").json()["alerts"]
    with client_of(lapsed.config) as client:
        now = client.get("/v1/now").json()
        first_page = pdf_pages(client.get("/bulletins/latest.pdf").content)[0]
        page, _ = visible_text(client.get("/bulletins/latest").text)
    assert not (now["updates_stopped"] or now["alerts"] or now["recent_alerts"])
    assert {alert["id"] for alert in now["lapsed_alerts"]} == {alert["id"] for alert in before}
    for text in (first_page, page):
        assert f"{len(before)} alerts have since lapsed" in text
        assert before[0]["headline"] in text.partition("no all-clear:")[2][:300]


def test_a_new_regions_link_to_last_month_leads_to_the_whole_area(tmp_path):
    folder = write_tiny(tmp_path)
    folder.calibrate()
    folder.update("2022-11")
    write_regions(tmp_path / "regions.geojson", {"new": shapely.box(-19.25, 39, -18.5, 39.5)})
    folder.update("2022-12")
    with client_of(folder.config) as client:
        page = client.get("/bulletins/2022-12?region=new").text
        [(address, words)] = re.findall(r'href="(2022-11[^"]*)">([^<]*)', page)
        assert client.get(f"/bulletins/{address}").status_code == 200
    assert words == "‹ November 2022 (Whole area)"


@pytest.mark.long
@pytest.mark.parametrize("size", [DESKTOP, PHONE])
def test_an_overdue_monitor_in_the_browser(overdue_address, visit, tmp_path, size):
    now = look(visit, overdue_address, "/now", size, tmp_path / "now.png")
    assert "January 2023 is overdue" in now.text("#overdue")
    assert "rest on December 2022" in now.text("#overdue")
    states = now.page.locator(".basis").all_text_contents()
    assert set(states) == {"Observed · Not renewed since December 2022"}
    seen = look(visit, overdue_address, "/", size, tmp_path / "map.png")
    assert "No update has succeeded since 6 January 2023, 07:10 UTC" in seen.text("#stopped")


@pytest.mark.long
def test_a_lapsed_monitor_in_the_browser(lapsed, visit, tmp_path):
    with served(lapsed.path) as address:
        now = look(visit, address, "/now", PHONE, tmp_path / "now.png")
        assert "No alert is in force." not in now.text("main")
        assert NO_ALL_CLEAR in now.text("#lapsed") and "drought" in now.text("#lapsed .alert")
        seen = look(visit, address, "/", DESKTOP, tmp_path / "map.png")
        assert "Lapsed for lack of data" in seen.text("#panel .alerts")
        assert seen.page.locator("#stopped").is_hidden()


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
def test_a_rejected_forecast_in_the_browser(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(flood, "fit_flood", partial(flood.fit_flood, resamples=0))
    site = 'forecasts = "ahead"\ninstructions = { "2-year" = "Close the sluice." }\n'
    folder, time = write_small(tmp_path / "monitor", extra=site), datetime.now(UTC)
    days = pd.date_range(time.date(), periods=7, name="date")
    storm = {
        "issued": f"{time - timedelta(hours=2):%Y-%m-%dT%H:%MZ}",
        "sea_level_m": [1, 1, 1, 1, 3, 3, 1],
        "precipitation_mm": [0, 0, 0, 0, 150, 150, 0],
    }
    (folder.path / "ahead").mkdir()
    pd.DataFrame(storm, days).to_csv(folder.path / "ahead/storm.csv")
    folder.calibrate(now=time)
    folder.update(now=time)
    (folder.path / "ahead/<b>next.csv").write_text("<html><h1>502 Bad Gateway</h1></html>")
    folder.update(now=datetime.now(UTC))

    with served(folder.path) as address:
        now = look(visit, address, "/now", PHONE, tmp_path / "now.png")
        assert "A forecast was rejected" in now.text("#doubts")
        assert "The forecast <b>next.csv of" in now.text(".rejected")
        assert str(tmp_path) not in now.text("main")
        assert "Close the sluice." in now.text(".alert.forecast")
        seen = look(visit, address, "/", DESKTOP, tmp_path / "map.png")
        assert "A forecast was rejected" in seen.text(".station")
        card = seen.text("#panel .now .alert.forecast")
        assert "Close the sluice." in card and "valid until" not in card
        alert = now.page.request.get(f"{address}/v1/now").json()["alerts"][0]
        first, last = pd.to_datetime([alert["start"], alert["end"]])
        assert " to ".join(f"{day.day} {day:%B %Y}" for day in (first, last)) in card
        seen.page.click(".station")
        assert seen.settled("Sluice").text("#panel .rejected") == now.text(".rejected")
        seen.page.screenshot(path=tmp_path / "panel.png")

    folder.edit("forecasts = ", "forecast_hours = 1\nforecasts = ")
    with client_of(folder.config) as client:
        coming = client.get("/v1/now").json()["stations"][0]["models"][0]["forecast"]
        page, _ = visible_text(client.get("/now").text)
    assert (len(coming["days"]), len(coming["days_not_renewed"])) == (0, 7)
    assert "No current forecast" in page and page.count("not renewed") >= 7


@pytest.mark.long
def test_a_first_load_and_a_panel_that_failed_recover_unasked(overdue_address, visit):
    seen = visit(overdue_address)
    for failing in ("**/v1/region-layers*", "**/v1/regions/east/history*"):
        seen.page.route(failing, lambda route: route.fulfill(status=503), times=1)
    seen.page.goto(f"{overdue_address}/#place=region:east")
    expect(seen.page.locator("#trouble")).to_contain_text("503")
    expect(seen.page.locator("#panel .warning")).to_contain_text("503")
    assert "Share in each category" in seen.settled("east").text()
    assert seen.page.locator("#trouble").is_hidden()


@pytest.mark.long
def test_the_language_link_keeps_the_view(overdue_address, visit):
    seen = visit(overdue_address).open("/#month=2022-10").choose("Go to", "east")
    seen.page.get_by_role("link", name="Français").click()
    expect(seen.page.locator("#panel .eyebrow")).to_contain_text("octobre 2022")
    assert seen.text("#panel h2") == "east"


@pytest.mark.long
def test_nows_refresh_keeps_the_keyboards_focus(overdue_address, visit):
    seen = visit(overdue_address)
    page = seen.page
    page.goto(f"{overdue_address}/now")
    link = page.locator(".alert a").last
    link.focus()
    for change in ("last.append('stale')", "last.after(new Option('stale'))"):
        page.evaluate(f"const last = document.querySelector('#monthly'); {change}; null")
        seen.return_to_tab()
        expect(page.locator("main")).not_to_contain_text("stale")
        expect(link).to_be_focused(timeout=1_000)


@pytest.mark.long
@pytest.mark.parametrize("language", ["fr", "es"])
def test_a_bulletins_alerts_fit_a_phone(overdue_address, visit, tmp_path, language):
    path = f"/bulletins/latest?language={language}"
    seen = look(visit, overdue_address, path, (320, 640), tmp_path / "bulletin.png")
    overflows = seen.page.locator(".scroll:has(.prose)").evaluate_all(
        "(lists) => lists.map((list) => list.scrollWidth - list.clientWidth)"
    )
    assert set(overflows) == {0}
