"""This month so far in a monitor: what is stored, shown and sent as days arrive."""

import io
import shutil
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa
import xarray as xr

from db.queries.places import SITES, list_places
from db.results import read_results
from db.runs import latest_run
from db.so_far import list_notices, read_so_far
from db.tables import metadata
from dryline.errors import InputError
from dryline.so_far import fit_so_far
from flows import jobs
from flows.review.actions import Reviewer
from flows.review.notices import decide_notices
from flows.so_far import compute
from service.api.routes import so_far as routes
from service.cli.exporting import Order, export
from service.pages import so_far as pages
from tests.service.api.test_docs import as_swagger_sends
from tests.support.desk import form_of, visitor
from tests.support.monitors import tiny_grid, write_tiny
from tests.support.pages import pdf_pages, visible_text
from tests.support.receivers import MailServer, recipient
from tests.support.serving import assert_fits_its_description, client_of

# The tiny grid's drought begins in June 2022. These monitors are published up to May.
MONTHS = tiny_grid().sel(time=slice("2022-05"))[["precipitation"]]
JUNE = date(2022, 6, 1)


def at(day):
    return datetime.fromisoformat(f"2022-{day}T09:00").replace(tzinfo=UTC)


def write_days(folder, first, last, mm, name=None):
    time = pd.date_range(f"2022-{first}", f"2022-{last}")
    rain = xr.full_like(MONTHS["precipitation"].isel(time=0, drop=True), mm).expand_dims(time=time)
    path = folder.path / "grid" / (name or f"days-{first}.nc")
    # No two values alike, which would pass for a stuck feed.
    uneven = 1 + np.sin(np.arange(rain.size)).reshape(rain.shape) / 10
    rain.copy(data=rain.to_numpy() * uneven).to_dataset().to_netcdf(path)
    return path


def started(path, database=None, extra=""):
    folder = write_tiny(path, database, extra, MONTHS)
    folder.calibrate(now=at("06-02"))
    folder.update(now=at("06-02"))
    return folder


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    return started(tmp_path_factory.mktemp("so_far") / "monitor")


@pytest.fixture
def folder(published, tmp_path):
    return published.copy(tmp_path / "monitor")


@pytest.fixture
def mail():
    with MailServer() as server:
        yield server


def configure(folder, *sections):
    file = folder.path / "dryline.toml"
    file.write_text(file.read_text() + "\n".join(sections))


def stored(folder):
    """Every value by owner, and each table's number of rows."""
    with folder.open() as monitor, monitor.database.transaction() as connection:
        run = latest_run(connection)
        so_far = read_so_far(connection, run)
        places = sorted(list_places(connection, [*SITES, "region"])[0], key=lambda p: p.id)
        keys, months = [place.key for place in places], list(so_far.last_days())
        values = {
            owner: read_results(connection, series, run=run.id, months=months, places=keys).values
            for owner, series in so_far.series.items()
        }
        count = sa.select(sa.func.count())
        rows = {n: connection.scalar(count.select_from(t)) for n, t in metadata.tables.items()}
        return values, rows


def notices(folder):
    with folder.open() as monitor, monitor.database.transaction() as connection:
        return list_notices(connection, only_issued=False)


def test_a_monitor_without_days_shows_nothing(published):
    client = client_of(published.config)
    assert client.get("/v1/so-far").json()["months"] == []
    assert client.get("/v1/so-far/regions").json()["items"] == []
    assert client.get("/v1/so-far/regions/all").status_code == 404
    assert client.get("/so-far").status_code == 404
    assert "so far" not in client.get("/now").text


def test_days_show_everywhere_and_change_no_bulletin(folder, monkeypatch, tmp_path):
    bulletin = folder.bulletin()
    days = xr.load_dataset(write_days(folder, "06-01", "06-20", 1.0))["precipitation"]
    outcome = folder.update(now=at("06-21"))
    assert (outcome.problems, outcome.editions, folder.bulletin()) == ([], [], bulletin)

    client = client_of(folder.config)
    sites = client.get("/v1/so-far/sites").json()["items"]
    model = fit_so_far(days, monthly=MONTHS, reference=(2001, 2020))
    alone = model.apply(days, monthly=MONTHS).isel(time=-1)
    assert len(sites) == 6
    for site in sites:
        own = alone.sel(latitude=site["latitude"], longitude=site["longitude"])
        for name in ("rain_so_far", "p_d0", "p_d2", "rain_needed"):
            assert site["values"][name] == pytest.approx(float(own[name]), rel=1e-3, abs=1e-4)
        assert (site["last_day"], site["stale"]) == ("2022-06-20", True)
    assert len(client.get("/v1/so-far/sites?limit=4&offset=4").json()["items"]) == 2
    rain = client.get("/v1/so-far/regions/west").json()["rain"]
    assert [mm is None for mm in rain] == [False] * 20 + [True] * 10
    table = pd.read_csv(io.StringIO(client.get("/v1/so-far/regions?format=csv").text))
    assert set(table["id"]) == {"all", "west", "east"} and table["provisional"].all()
    assert client.get("/v1/so-far/tiles/0/0/0.mvt?field=p_d2").content
    assert client.get("/v1/so-far/regions?month=2022-05").status_code == 404

    for template, route in client.get("/openapi.json").json()["paths"].items():
        for kind in route["get"]["responses"]["200"]["content"] if "so-far" in template else ():
            path, query = as_swagger_sends(template, route["get"])
            reply = client.get(path, params=query, headers={"Accept": kind})
            assert reply.is_success and reply.headers["content-type"].startswith(kind), path
            if kind == "application/json":
                assert_fits_its_description(client, template, reply)

    shown = "/now", "/map/panel", "/map/panel?place=region:west", "/so-far"
    for path in shown:
        text = visible_text(client.get(path).text)[0]
        assert "Provisional. Data up to June 20, 2022" in text.replace("20 June", "June 20,")
        assert "Out of date" in text
    assert "Provisional" not in client.get("/map/panel?month=2022-04").text
    assert "so_far" not in client.get("/map/layers?month=2022-04").text
    for module in routes, pages:
        monkeypatch.setattr(module, "today", lambda: date(2022, 6, 30))
    assert "Out of date" not in client.get("/now").text
    assert not client.get("/v1/so-far").json()["months"][0]["stale"]

    for suffix in "csv", "nc":
        list(export(folder.config, tmp_path / f"days.{suffix}", Order("so-far")))
    table = pd.read_csv(tmp_path / "days.csv")
    assert (len(table), set(table["last_day"]), set(table["stale"])) == (9, {"2022-06-20"}, {True})
    grid = xr.load_dataset(tmp_path / "days.nc")
    assert grid.attrs["last_day"] == "2022-06-20"
    assert float(grid["rain_so_far"].sum()) == pytest.approx(float(days.sum()), rel=1e-5)


@pytest.mark.long
def test_late_corrected_and_retracted_days_give_what_a_fresh_monitor_gives(tmp_path, database_url):
    folder = started(tmp_path / "lived", database_url)
    write_days(folder, "06-01", "06-10", 2.0)
    folder.update(now=at("06-11"))
    rows = stored(folder)[1]
    write_days(folder, "06-16", "06-20", 0.5)
    folder.update(now=at("06-21"))
    write_days(folder, "06-11", "06-15", 3.0)  # late
    folder.update(now=at("06-22"))
    for name in "observation", "result", "so_far_result", "series", "run":
        assert stored(folder)[1][name] == rows[name], name

    wrong = write_days(folder, "06-21", "06-25", 9.0)
    folder.update(now=at("06-26"))
    with folder.open(at("06-26")) as monitor:
        jobs.retract(monitor, wrong)
    wrong.unlink()
    write_days(folder, "07-01", "07-04", 1.5)
    folder.update(now=at("07-05"))
    write_days(folder, "06-01", "06-10", 0.2)  # corrected, under a month that has begun since
    assert folder.update(now=at("07-06")).problems == []

    fresh = write_tiny(tmp_path / "fresh", grid=MONTHS)
    for file in (folder.path / "grid").glob("days-*"):
        shutil.copy(file, fresh.path / "grid")
    fresh.calibrate(now=at("07-06"))
    fresh.update(now=at("07-06"))
    lived, anew = stored(folder)[0], stored(fresh)[0]
    assert lived.keys() == anew.keys() == {"grid", ""} and len(lived[""]) == 2
    for owner in lived:
        np.testing.assert_array_equal(lived[owner], anew[owner])

    if database_url.startswith("postgresql"):
        served = client_of(folder.config).get("/v1/so-far/regions/west?month=2022-06").json()
        query = sa.text("SELECT * FROM so_far WHERE place = 'west' AND month = '2022-06-01'")
        with folder.open() as monitor, monitor.database.transaction() as connection:
            row = connection.execute(query).one()._asdict()
        assert (row["last_day"], row["stale"]) == (date(2022, 6, 20), True)
        for name, value in served["values"].items():
            is_number = isinstance(value, float)
            assert row[name] == (pytest.approx(value, rel=1e-4) if is_number else value), name


def test_a_notice_comes_once_and_is_followed_by_the_outcome(folder, mail):
    configure(
        folder,
        mail.section(),
        recipient("west", 'regions = "west"', "bulletins = false", "weekly_note = true"),
        recipient("floods", 'hazards = "compound_flood"', "bulletins = false"),
    )
    write_days(folder, "06-01", "06-26", 0.02)
    folder.update(now=at("06-27"))
    write_days(folder, "06-27", "06-28", 0.02)
    folder.update(now=at("06-29"))
    early, note = sorted(mail.mails("west"), key=lambda one: "so far" in one["Subject"])
    assert early["Subject"].startswith("Early notice: west")
    assert "30% of such notices were false alarms" in " ".join(early.get_content().split())
    [page] = pdf_pages(next(note.iter_attachments()).get_content())
    assert "Provisional" in page and "Early notice" in page

    write_days(folder, "06-29", "06-30", 70)
    folder.update(now=at("07-01"))
    assert folder.bulletin()["month"] == "2022-06"
    assert "west: the early notice was a false alarm" in mail.mails("west")[-1].get_content()
    assert (len(mail.mails("west")), mail.mails("floods")) == (3, [])
    listed = client_of(folder.config).get("/v1/so-far/notices").json()["items"]
    assert {(one["region"], one["came_true"]) for one in listed} >= {("west", False)}
    assert stored(folder)[1]["so_far_result"] == 0


def test_with_sign_off_only_the_notice_waits(folder, mail):
    configure(
        folder,
        "[review]\nrequired = true",
        mail.section(),
        recipient("chief", "reviewer = true", "hazards = []", "bulletins = false"),
        recipient("public", "bulletins = false", 'lowest_levels = { drought = "D2" }'),
    )
    write_days(folder, "06-01", "06-28", 0.02)
    for _ in range(2):
        folder.update(now=at("06-29"))
    client = client_of(folder.config)
    assert client.get("/v1/so-far/regions/west").json()["last_day"] == "2022-06-28"
    assert client.get("/v1/so-far/notices").json()["items"] == []
    assert "Early notice" not in client.get("/now").text
    assert (len(mail.mails("chief")), mail.mails("public")) == (1, [])

    with folder.open(at("06-29")) as monitor:
        with pytest.raises(InputError, match="No early notice waits for 'north'"):
            decide_notices(monitor, "Ana", ["north"], approve=True)
        decide_notices(monitor, "Ana", ["east"], approve=False)
        decide_notices(monitor, "Ana", [], approve=True)
    assert [one["region"] for one in client.get("/v1/so-far/notices").json()["items"]] == ["west"]
    assert len(mail.mails("public")) == 1

    # The month's own total, which only the draft knows, moves nothing.
    before = stored(folder)[0]
    june = tiny_grid().sel(time=slice("2022-05", "2022-06"))[["precipitation"]]
    june.copy(data={"precipitation": june["precipitation"] * [[[1]], [[0.05]]]}).to_netcdf(
        folder.path / "grid/june.nc"
    )
    assert folder.update(now=at("07-02")).waiting
    np.testing.assert_array_equal(stored(folder)[0]["grid"], before["grid"])
    assert not any(one.outcome for one in notices(folder))
    with folder.open(at("07-02")) as monitor:
        Reviewer(monitor, "Ana").approve(JUNE)
    assert client.get("/v1/so-far").json()["months"] == []
    assert "west: the early notice came true" in mail.mails("public")[-1].get_content()


def test_a_waiting_notice_goes_when_the_rain_comes(folder):
    configure(folder, "[review]\nrequired = true")
    write_days(folder, "06-01", "06-26", 0.02)
    folder.update(now=at("06-27"))
    assert notices(folder) and all(one.is_waiting for one in notices(folder))
    write_days(folder, "06-27", "06-28", 70)
    folder.update(now=at("06-29"))
    assert notices(folder) == []


def test_reviewers_decide_at_the_desk_and_silence_lets_a_notice_go_in_time(folder):
    configure(folder, "[review]\nrequired = true\npublish_after_days = 1")
    write_days(folder, "06-01", "06-26", 0.02)
    folder.update(now=at("06-27"))
    desk = visitor(folder, "Ana")
    assert "chance that June 2022 ends in" in desk.get("/").text
    page = desk.post("/notice", data=form_of(desk) | {"region": "east", "decision": "hold"})
    assert "The early notice is held." in page.text
    folder.update(now=at("06-29"))
    states = {one.region: (one.held, bool(one.issued), one.reviewer) for one in notices(folder)}
    assert states == {"east": (True, False, "Ana"), "west": (False, True, None)}


@pytest.mark.long
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[drought]", '[drought]\ncategories_from = "spi_3"'),
        ("[compute]", "[combined]\nsets_categories = true\n[compute]"),
    ],
)
def test_it_speaks_of_the_categories_that_the_bulletin_has(tmp_path, old, new):
    folder = write_tiny(tmp_path, grid=tiny_grid().sel(time=slice("2022-10")))
    folder.edit(old, new)
    write_days(folder, "11-01", "11-10", 1.0)
    folder.calibrate(now=at("11-11"))
    assert folder.update(now=at("11-11")).problems == []
    client = client_of(folder.config)
    before, issued = (
        client.get(f"/v1/{path}").json()["items"] for path in ("so-far/sites", "sites")
    )
    categories = [site["values"]["category"] for site in issued]
    assert [site["values"]["last_category"] for site in before] == categories


def test_its_failure_holds_back_no_bulletin_and_leaves_no_old_figures(folder, monkeypatch):
    write_days(folder, "06-01", "06-20", 1.0)
    folder.update(now=at("06-21"))
    monkeypatch.setattr(compute, "region_results", None)
    write_days(folder, "06-21", "07-03", 1.0)
    outcome = folder.update(now=at("07-04"))
    assert outcome.editions == [(JUNE, 1)]
    assert [problem.partition(":")[0] for problem in outcome.problems] == ["this month so far"]
    assert stored(folder)[1]["so_far_result"] == 0


def test_a_network_of_daily_gauges_ends_its_month_as_it_is_published(tmp_path):
    """One gauge has closed, and its land goes to its neighbours, as in the bulletin."""
    folder = write_tiny(tmp_path, extra="[review]\nrequired = true\n")
    (tmp_path / "grid/grid.nc").unlink()
    rng, days = np.random.default_rng(3), pd.date_range("2000-01-01", "2022-06-30")
    storms = rng.gamma(0.3, 8, len(days)) * np.where(days.year == 2022, 0.6, 1)
    gauges = pd.concat(
        pd.DataFrame(
            {"station": f"g{number}", "latitude": 39.25, "longitude": east, "date": days}
        ).assign(precipitation_mm=(storms * rng.gamma(9, 1 / 9, len(days))).round(1))
        for number, east in enumerate([-19.15, -18.95, -18.75, -18.6])
    )
    gauges = gauges[(gauges["station"] != "g0") | (gauges["date"] < "2021")]
    gauges[gauges["date"] < "2022-06"].to_csv(tmp_path / "grid/past.csv", index=False)
    folder.calibrate(now=at("06-02"))
    folder.update(now=at("06-02"))
    gauges[gauges["date"] >= "2022-06"].to_csv(tmp_path / "grid/june.csv", index=False)
    outcome = folder.update(now=at("07-01"))
    assert outcome.waiting and not outcome.problems

    client = client_of(folder.config)
    [source] = client.get("/v1/so-far").json()["sources"]
    assert 0 < source["skill"]["by_day"][6] < source["skill"]["by_day"][20] < 1
    sites, regions = (client.get(f"/v1/so-far/{k}").json()["items"] for k in ("sites", "regions"))
    with folder.open(at("07-01")) as monitor:
        Reviewer(monitor, "Ana").approve(JUNE)
    categories = [site["values"]["category"] for site in client.get("/v1/sites").json()["items"]]
    assert [site["values"]["likeliest_category"] for site in sites] == categories
    assert categories.count(None) == 1
    for region, issued in zip(regions, client.get("/v1/regions").json()["items"], strict=True):
        for code in range(5):
            assert region["values"][f"p_d{code}"] == (issued["values"][f"share_d{code}"] >= 25)
