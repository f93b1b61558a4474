"""A draft that waits through an upgrade goes out as it was reviewed, with its supply and plan."""

import shutil
from datetime import date, datetime, timedelta

import pytest

from flows.review.actions import Reviewer
from flows.review.reading import read_draft
from tests.releases.history import RELEASES
from tests.releases.opening import assert_serves_the_same, assert_verifies, run, stored_by
from tests.support.desk import visitor
from tests.support.monitors import Folder
from tests.support.pages import pdf_pages, visible_text
from tests.support.receivers import WebServer
from tests.support.serving import client_of

pytestmark = [
    pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning"),
    # The first release had no sign-off.
    pytest.mark.parametrize("commit", RELEASES[1:]),
    pytest.mark.parametrize("engine", ["sqlite", "postgis"]),
]


@pytest.fixture
def old(commit, engine, request):
    return stored_by(commit, "small", engine, request, script="monitor_of_1c55160.py")


def assert_can_be_read(folder, old):
    shown = run(folder, "draft", "show", "-o", old.path / "draft.pdf")
    assert "draft.pdf" in shown
    pages = " ".join(pdf_pages((old.path / "draft.pdf").read_bytes()))
    assert "DRAFT" in pages and "water & <power>." in pages and "City" in pages
    shown = run(folder, "draft", "show")
    assert all(alert["id"] in shown for alert in old.drafted_alerts)
    assert "The gauge is being checked." in run(folder, "draft", "log", "2022-07")
    assert "Ana: approve" in run(folder, "draft", "log", "2022-06")
    desk = visitor(folder)
    desk.post("/sign-in", data={"key": old.reviewer_key})
    assert "The gauge is being checked." in visible_text(desk.get("/").text)[0]


def approve(folder, now):
    with folder.open(now) as monitor:
        with monitor.database.transaction() as connection:
            draft = read_draft(connection, monitor.config).stored
        return Reviewer(monitor, "Ana", str(draft.number)).approve(draft.month)


def outline(alerts):
    return sorted((alert["id"], alert["action"], alert["level"]) for alert in alerts)


def sent_alerts(web):
    return [event["data"] for event in web.events() if event["type"].startswith("alert")]


def city(folder, old, route):
    with client_of(folder.config) as client:
        client.headers["Authorization"] = f"Bearer {old.key}"
        items = client.get(route).raise_for_status().json()["items"]
    return next(item for item in items if "water:City" in (item.get("id"), item.get("place_id")))


def assert_goes_out_and_on(folder, old):
    now = datetime.fromisoformat(old.now) + timedelta(hours=1)
    with WebServer() as web:
        folder.edit(old.web_url, web.url)
        first = folder.update(now=now)
        assert (first.editions, first.alerts, first.problems, web.events()) == ([], [], [], [])
        assert first.waiting.month == date(2022, 7, 1)
        assert_serves_the_same(folder, old)

        assert approve(folder, now).editions == [(date(2022, 7, 1), 1)]
        unheld = [alert for alert in old.drafted_alerts if alert["id"] != old.held]
        assert outline(sent_alerts(web)) == outline(unheld)
        assert {"drought", "low_storage", "plan_stage"} == {alert["hazard"] for alert in unheld}
        comments = folder.bulletin("2022-07")["comments"]
        assert comments == [comment | {"by": "Rui", "revision": 1} for comment in old.comments]
        assert city(folder, old, "/v1/supply")["percent_of_capacity"] == 24

        shutil.copytree(old.path / "next", folder.path, dirs_exist_ok=True)
        now += timedelta(days=31)
        folder.update(now=now)
        assert approve(folder, now).editions == [(date(2022, 8, 1), 1)]
    plan = city(folder, old, "/v1/plans")
    assert (plan["stage"], plan["since"]) == (2, "2022-07")
    # The hold ends with its month.
    assert old.held in {alert["id"] for alert in sent_alerts(web)}


def test_a_waiting_draft_is_read_approved_and_followed(old):
    folder = Folder(old.path / "monitor")
    run(folder, "migrate")
    assert_serves_the_same(folder, old)
    assert_can_be_read(folder, old)
    assert_verifies(folder, old.months[-1])
    assert_goes_out_and_on(folder, old)
    for month in old.months[-1], "2022-07":
        assert_verifies(folder, month)


@pytest.mark.long
def test_a_backup_keeps_the_waiting_draft(old, tmp_path, monkeypatch):
    shutil.rmtree(old.path / "monitor")
    if old.cluster:
        monkeypatch.setenv("DRYLINE_DATABASE_URL", old.cluster.new_database())
    folder = Folder(tmp_path / "restored")
    run(folder, "restore", *(old.path / "shelf").iterdir())
    assert_can_be_read(folder, old)
    assert_goes_out_and_on(folder, old)
