"""What a release stored opens whole, and goes on as if nothing had been upgraded."""

import shutil
from datetime import datetime, timedelta

import pytest

from dryline.monitor.calibration import active_calibration, get_calibration
from tests.releases.history import RELEASES
from tests.releases.opening import assert_serves_the_same, assert_verifies, run, stored_by
from tests.support.monitors import Folder
from tests.support.receivers import MailServer, WebServer

pytestmark = [
    pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning"),
    pytest.mark.parametrize("commit", RELEASES),
    pytest.mark.parametrize(
        ("size", "engine"),
        [
            ("small", "sqlite"),
            ("small", "postgis"),
            pytest.param("full", "sqlite", marks=pytest.mark.long),
            pytest.param("full", "postgis", marks=pytest.mark.long),
        ],
    ),
]


@pytest.fixture
def old(commit, size, engine, request):
    return stored_by(commit, size, engine, request)


def assert_flood_models_are_averaged(folder, old, first_update):
    """Only the first release's are refitted, as a new calibration that changes nothing else."""
    new = active_calibration(folder.path)
    before = get_calibration(folder.path, folder.bulletin()["provenance"]["calibration"])
    told = [notice for notice in first_update.notices if "refitted" in notice]
    assert (new.id != before.id) == bool(told) == (old.commit == "27072ff")
    assert all(new.id in notice and "Sluice" in notice for notice in told)
    assert new.manifest.sources == before.manifest.sources
    for was, now in zip(before.manifest.stations, new.manifest.stations, strict=True):
        if now.product == "flood":
            model = new.model("flood", now.model)
            assert model.joint.is_averaged
            assert model.reference == before.model("flood", was.model).reference
        else:
            assert now == was


def assert_goes_on(folder, old):
    now = datetime.fromisoformat(old.now)
    with MailServer() as mail, WebServer() as web:
        folder.edit(f"port = {old.mail_port}", f"port = {mail.port}")
        folder.edit(old.web_url, web.url)
        idle = folder.update(now=now + timedelta(hours=1))
        assert (idle.editions, idle.problems) == ([], [])
        # The refit gives the flood that is under way another return period, and that is all.
        observed = [(a.hazard, a.action, a.active) for a in idle.alerts if a.basis == "observed"]
        assert observed == [("compound_flood", "updated", True)] * (old.commit == "27072ff")
        # A warning in force is told to last until its days have passed.
        for warning in (alert for alert in idle.alerts if alert.basis == "forecast"):
            assert (warning.action, warning.active) == ("updated", True)
            assert warning.expires.date() == warning.end + timedelta(days=1)
        assert len(web.events()) == len(idle.alerts) >= len(mail.mails())
        assert_flood_models_are_averaged(folder, old, idle)

        shutil.copytree(old.path / "next", folder.path, dirs_exist_ok=True)
        done = folder.update(now=now + timedelta(days=30))
    assert [(f"{month:%Y-%m}", n) for month, n in done.editions] == [(old.next_month, 1)]
    assert mail.mails() and not {str(m["Message-ID"]) for m in mail.mails()} & set(old.mail_ids)

    def data(events, kind):
        return [event["data"] for event in events if event["type"].startswith(kind)]

    assert [sent["month"] for sent in data(web.events(), "bulletin")] == [old.next_month]
    before, after = data(old.webhooks, "alert"), data(web.events(), "alert")
    assert not {sent["message_id"] for sent in before} & {sent["message_id"] for sent in after}
    # An alert in force carries on under its id: it is neither raised again nor forgotten.
    in_force = {sent["id"] for sent in {a["id"]: a for a in before}.values() if sent["active"]}
    actions = {sent["action"] for sent in after if sent["id"] in in_force}
    assert actions and not actions & {"raised", "cancelled"}
    starts = {(sent["hazard"], sent["place_id"], sent["start"]): sent["id"] for sent in before}
    for sent in after:
        assert (
            starts.get((sent["hazard"], sent["place_id"], sent["start"]), sent["id"]) == sent["id"]
        )


def test_a_released_monitor_serves_verifies_and_goes_on(old):
    folder = Folder(old.path / "monitor")
    run(folder, "migrate")
    assert_serves_the_same(folder, old)
    for month in old.months:
        assert_verifies(folder, month)
    assert_verifies(folder, old.months[-2], "--revision", 1)
    assert_goes_on(folder, old)
    assert_verifies(folder, old.months[-1])
    assert_verifies(folder, old.next_month)


def test_a_released_backup_is_restored_and_goes_on(old, tmp_path, monkeypatch):
    shutil.rmtree(old.path / "monitor")
    if old.cluster:
        monkeypatch.setenv("DRYLINE_DATABASE_URL", old.cluster.new_database())
    folder = Folder(tmp_path / "restored")
    run(folder, "restore", *(old.path / "shelf").iterdir())
    assert_serves_the_same(folder, old)
    assert_verifies(folder, old.months[-1])
    assert_goes_on(folder, old)
