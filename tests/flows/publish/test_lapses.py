"""Old is never shown as current."""

from datetime import date, timedelta

import pytest
from typer.testing import CliRunner

from db.queries import alerts as queries
from flows import jobs
from flows.clock import ClockError
from flows.render.documents import read_cap
from service.cli import build_app
from tests.support.lives import Life, at
from tests.support.receivers import MailServer, recipient
from tests.support.serving import client_of

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
PLACES = ["east", "sluice", "west"]


@pytest.fixture(scope="module")
def november(tmp_path_factory, calibrations):
    """On 6 December 2022, two drought alerts are in force, and a flood was going on at the last."""
    life = Life(tmp_path_factory.mktemp("november"), calibrations, "2022-10")
    life.next_month()
    life.correct_days("2022-11-29", 2)
    life.update()
    return life


@pytest.fixture
def life(november, tmp_path):
    return november.copy(tmp_path / "life")


def in_force(life):
    with client_of(life.folder.config) as client:
        return sorted(a["place_id"] for a in client.get("/v1/alerts?active=true").json()["items"])


def story(published):
    return sorted((alert.place_id, alert.action, alert.reason) for alert in published.alerts)


def test_alerts_lapse_for_readers_although_no_update_runs(life, monkeypatch):
    for day, places in ((2022, 12, 7), PLACES), ((2022, 12, 20), PLACES[::2]), ((2023, 4, 1), []):
        monkeypatch.setattr(queries, "_now", lambda day=day: at(*day))
        assert in_force(life) == places
    with client_of(life.folder.config) as client:
        alert = client.get("/v1/alerts/drought.observed.east.2022-10").json()
        assert (alert["active"], alert["reason"]) == (False, "no_data")
        assert client.get("/v1").json()["overdue"] is True
        assert "December 2022 is overdue" in client.get("/bulletins/latest").text
        assert "overdue" not in client.get("/bulletins/2022-10").text


def test_recipients_hear_once_of_a_lapse_and_then_how_it_went_on(life):
    with MailServer() as mail:
        life.folder.edit(
            "[compute]", mail.section() + recipient("office", "bulletins = false") + "[compute]"
        )
        lapsed = life.update(timedelta(200))
        assert story(lapsed) == [(place, "cancelled", "no_data") for place in PLACES]
        assert not life.update().alerts
        assert len(mail.mails()) == 3
        for letter in mail.mails():
            assert "lapsed" in letter["Subject"].lower()
            assert "not an all-clear" in letter.get_body().get_content()
        with life.folder.open() as monitor, monitor.database.transaction() as connection:
            assert b"AllClear" not in read_cap(
                connection, monitor.config, lapsed.alerts[0].message_id
            )

        # December is as old as November by now, but it does show that the flood ended.
        life.next_month()
        assert story(life.update()) == [("sluice", "ended", None)]


def test_a_replay_lets_nothing_lapse_until_it_is_over(tmp_path, calibrations):
    life = Life(tmp_path, calibrations, "2022-09")
    for _ in range(3):
        life.next_month()
    for month, action in (10, "raised"), (11, "escalated"):
        with life.folder.open() as monitor:
            life.folder._age_files()
            done = jobs.update(monitor, through=date(2022, month, 1))
        assert story(done) == [("east", action, None), ("west", action, None)]
        assert in_force(life) == ["east", "west"]
    with life.folder.open() as monitor:
        assert ("east", "cancelled", "no_data") in story(jobs.update(monitor))
    assert in_force(life) == []


def test_a_clock_behind_is_refused_and_there_is_a_way_back_from_one_ahead(life, monkeypatch):
    with pytest.raises(ClockError, match=r"says 2021-12-06 .* ran at 2022-12-06"):
        life.folder.update(now=life.now - timedelta(365))
    assert not life.update().alerts

    assert len(life.folder.update(now=life.now + timedelta(365)).alerts) == 3
    with pytest.raises(ClockError, match="dryline reset-clock"):
        life.update()
    monkeypatch.setattr("flows.monitor._clock", lambda: life.now)
    done = CliRunner().invoke(build_app(), ["--monitor", str(life.folder.path), "reset-clock"])
    assert "Reset from 2023-12-06" in done.output
    assert story(life.update()) == [(place, "raised", None) for place in PLACES]
