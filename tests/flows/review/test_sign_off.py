"""A month waits as a draft until it is approved."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from types import SimpleNamespace

import pandas as pd
import pytest
from typer.testing import CliRunner

from dryline.errors import InputError
from dryline.monitor.demo import basin
from flows.review.actions import DraftChanged, Reviewer
from flows.review.reading import NoDraft, read_draft
from service.cli import build_app
from tests.support.monitors import tiny_grid, write_tiny
from tests.support.pages import pdf_pages, visible_text
from tests.support.receivers import MailServer, recipient
from tests.support.serving import client_of

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
MONTH = date(2022, 12, 1)
QUIET = "hazards = []", "bulletins = false"
PEOPLE = (
    recipient("governor", "updates = true")
    + recipient("ana", "reviewer = true", *QUIET)
    + recipient("operator", "operator = true", *QUIET)
)


def on(day):
    return datetime.fromisoformat(day).replace(tzinfo=UTC)


@pytest.fixture(scope="module")
def backfilled(tmp_path_factory):
    folder = write_tiny(tmp_path_factory.mktemp("tiny"), extra="[review]\nrequired = true\n")
    folder.calibrate()
    assert len(folder.update("2022-11", on("2022-12-06")).editions) > 200  # it never waits
    return folder


@pytest.fixture
def office(backfilled, tmp_path, monkeypatch):
    monkeypatch.setattr("flows.monitor._clock", lambda: on("2023-01-07"))
    folder = backfilled.copy(tmp_path / "monitor")

    def add(text):
        with (folder.path / "dryline.toml").open("a") as file:
            file.write(text)

    def act(name, *arguments, by="Ana", seen=None, now="2023-01-07"):
        with folder.open(on(now)) as monitor:
            return getattr(Reviewer(monitor, by, seen), name)(*arguments)

    def draft():
        with folder.open() as monitor, monitor.database.transaction() as connection:
            return read_draft(connection, monitor.config)

    def correct(factor):
        grid = tiny_grid()
        grid["precipitation"][-1] *= factor
        grid.to_netcdf(folder.path / "grid/grid.nc")

    def run(*arguments):
        return CliRunner().invoke(build_app(), ["--monitor", str(folder.path), *arguments])

    with MailServer() as mail:
        add(mail.section() + PEOPLE)
        helpers = {"add": add, "act": act, "draft": draft, "correct": correct, "run": run}
        yield SimpleNamespace(folder=folder, mail=mail, **helpers)


def test_a_draft_waits_unseen_and_is_published_with_its_reviewer_and_comment(office, tmp_path):
    left = office.folder.update(now=on("2023-01-06"))
    assert (left.editions, left.alerts, left.waiting.month) == ([], [], MONTH)
    office.folder.update(now=on("2023-01-07"))
    assert office.folder.bulletin()["month"] == "2022-11"
    [letter] = office.mail.mails()
    assert letter["To"] == "ana@example.org"
    pages = pdf_pages(next(letter.iter_attachments()).get_content())
    assert all("DRAFT" in page for page in pages)
    [promised] = office.draft().preview.mailings
    assert "dryline approve 2022-12 --draft 1" in office.run("draft", "show").output

    with pytest.raises(InputError, match="no draft of 2022-11"):
        office.act("approve", date(2022, 11, 1))
    text = "**Save** water.<script>alert(1)</script> ![x](http://a.example/x) [y](javascript:z)"
    (tmp_path / "note.md").write_text(text)
    office.act("comment", MONTH, "Wells are *low*.", "west")
    done = office.run("approve", "2022-12", "--by", "Rui", "--comment", str(tmp_path / "note.md"))
    assert "Published 2022-12." in done.output

    issued = office.folder.bulletin()
    assert (issued["review"]["by"], issued["review"]["at"]) == ("Rui", issued["issued"])
    assert [(c["by"], c["text"]) for c in issued["comments"]][1] == ("Rui", text)
    assert len(office.mail.mails("governor")) == promised.messages == 3
    with client_of(office.folder.config) as client:
        shown, tags = visible_text(client.get("/bulletins/2022-12").text)
        assert "<script>alert(1)</script> x [y](javascript:z)" in shown
        assert "script" not in tags
        assert "a.example" not in client.get("/bulletins/2022-12").text
        assert "Wells" not in client.get("/bulletins/2022-12?region=east").text
        printed = " ".join(pdf_pages(client.get("/bulletins/2022-12.pdf?region=west").content))
    assert "Wells are low." in printed
    assert "Approved by Rui" in printed
    assert "DRAFT" not in printed
    with pytest.raises(NoDraft, match="approved by Rui"):
        office.act("approve", MONTH)


def test_new_data_void_an_approval_and_a_revision_needs_its_own(office):
    office.folder.update(now=on("2023-01-06"))
    office.act("comment", MONTH, "Still dry.")
    office.act("send_back", MONTH, "A gauge is wrong.")
    assert "Ana wrote: A gauge is wrong." in office.mail.mails("operator")[0].get_content()
    office.correct(1.001)
    assert office.folder.update(now=on("2023-01-07")).waiting.number == 2
    with pytest.raises(DraftChanged):
        office.act("approve", MONTH, seen="1")
    # What changes between the last update and the approval counts too.
    office.folder.edit(
        "[review]", "[alerts]\nlowest_category = 'D4'\nshare_percent = 100\n[review]"
    )
    with pytest.raises(DraftChanged, match="draft 3"):
        office.act("approve", MONTH, seen="2")
    assert not office.mail.mails("governor")
    office.act("approve", MONTH, seen="3")

    office.correct(3)
    assert office.folder.update(now=on("2023-01-08")).waiting.number == 4
    assert office.folder.bulletin()["revision"] == 1
    office.act("approve", MONTH, by="Rui", seen="4", now="2023-01-09")
    issued = office.folder.bulletin()
    assert (issued["revision"], issued["review"]["by"]) == (2, "Rui")
    assert [(c["text"], c["revision"]) for c in issued["comments"]] == [("Still dry.", 1)]
    assert "send back" in office.run("draft", "log", "2022-12").output


def test_a_held_alert_stays_as_it_was_announced(office):
    office.folder.update(now=on("2023-01-06"))
    held, other = office.draft().preview.alerts
    office.act("hold", other.id, "Checking.")
    office.act("unhold", other.id)
    office.act("hold", held.id, "Irrigation hides it.")
    assert office.draft().preview.mailings[0].alerts == [other.id]
    office.act("approve", MONTH, seen="1")
    months = {alert["id"]: alert["month"] for alert in office.folder.bulletin()["alerts"]}
    assert months == {held.id: "2022-11", other.id: "2022-12"}
    with client_of(office.folder.config) as client:
        assert client.get(f"/alerts/{held.message_id}.xml").status_code == 404
        listed = client.get("/v1/alerts").json()["items"]
    assert {alert["id"]: alert["month"] for alert in listed[:2]} == months
    assert "Irrigation" not in json.dumps(office.folder.bulletin())
    assert "Irrigation hides it." in office.run("draft", "log", "2022-12").output
    # A run with nothing to review does not ask about it again.
    office.folder.edit('file = "regions.geojson"', 'file = "regions.geojson"\nname_field = "id"')
    office.correct(1)
    assert office.folder.update(now=on("2023-01-08")).waiting is None


def test_a_forgotten_draft_is_a_trouble_and_may_go_out_by_itself(office):
    office.folder.edit("required = true", "required = true\npublish_after_days = 5")
    office.folder.update(now=on("2023-01-06"))
    office.act("comment", MONTH, "Half a thou")
    assert office.folder.update(now=on("2023-01-10")).waiting
    assert office.mail.subjects("operator") == ["Dryline: the draft of 2022-12 is still waiting"]
    assert office.folder.update(now=on("2023-01-11")).unreviewed
    issued = office.folder.bulletin()
    assert (issued["review"]["unreviewed"], issued["comments"]) == (True, [])
    assert "Not reviewed" in office.mail.mails("governor")[-1].get_body().get_content()


def test_two_reviewers_at_once_publish_once(office):
    office.folder.update(now=on("2023-01-06"))
    with ThreadPoolExecutor() as pool:
        tries = [pool.submit(office.act, "approve", MONTH, by=name) for name in ("Ana", "Rui")]
    assert sorted(type(one.exception()).__name__ for one in tries) == ["NoDraft", "NoneType"]
    assert office.folder.bulletin()["revision"] == 1
    assert len(office.mail.mails("governor")) == 3


@pytest.mark.long
def test_a_flood_warning_does_not_wait_or_void_the_draft(office):
    coast = basin.simulate_coast(pd.date_range("2001-01", "2023-01", freq="MS"))
    coast[:"2023-01-05"].to_csv(office.folder.path / "coast.csv")
    office.add(
        '[sources.coast]\nkind = "files"\npaths = ["coast.csv"]\n'
        '[[flood]]\nid = "quay"\nname = "Quay"\nlatitude = 39.2\nlongitude = -18.7\n'
        'sea = { source = "coast", variable = "sea_level" }\n'
        'rain = { source = "coast", variable = "precipitation" }\n'
    )
    office.folder.calibrate(on("2023-01-06"), activate=True)
    office.folder.update(now=on("2023-01-06"))
    coast.loc["2023-01-10"] = [1.7, 90]
    coast[:"2023-01-14"].to_csv(office.folder.path / "coast.csv")
    left = office.folder.update(now=on("2023-01-15"))
    assert [alert.hazard for alert in left.alerts] == ["compound_flood", "heavy_rain"]
    assert len(office.mail.mails("governor")) == 2
    with client_of(office.folder.config) as client:
        days = client.get("/v1/stations/quay/flood/days?order=desc").json()["items"]
    assert "2023-01-14" in days[0].values()
    assert office.folder.bulletin()["month"] == "2022-11"
    assert office.act("approve", MONTH, seen="1", now="2023-01-16").editions == [(MONTH, 1)]

    # Nor do its values stand still while a new calibration waits with a revision.
    office.folder.edit("2001-2020", "2002-2021")
    office.folder.calibrate(on("2023-01-17"), activate=True)
    office.correct(3)
    coast[:"2023-01-17"].to_csv(office.folder.path / "coast.csv")
    assert office.folder.update(now=on("2023-01-18")).waiting
    with client_of(office.folder.config) as client:
        days = client.get("/v1/stations/quay/flood/days?order=desc").json()["items"]
    assert "2023-01-17" in days[0].values()
