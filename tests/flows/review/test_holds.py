"""A hold is one fact, and a refusal outlives whatever happens to the draft.

The plan's stage in 2022: Watch from May, Ration in July and August, Watch again, none in November.
"""

import json
from datetime import date, timedelta

import pytest

from db.drafts import change_draft, last_draft
from dryline.core.periods import add_months
from flows.review.actions import DraftChanged, Reviewer
from flows.review.reading import read_draft
from flows.verify import verify
from tests.support.lives import at, editions
from tests.support.monitors import published_results
from tests.support.pages import pdf_pages
from tests.support.receivers import MailServer, recipient
from tests.support.serving import client_of
from tests.support.supply import YEAR_2022, water_tables, write_supply

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
ANNOUNCEMENTS = "No gardens", "“Ration <i>” is in force", "stage 2 of 2", "2. Ration"


class Office:
    def __init__(self, folder, mail, month):
        self.folder, self.mail, self.month = folder, mail, month
        self.now = at(2022, month + 1, 6)

    def add(self, text):
        with (self.folder.path / "dryline.toml").open("a") as file:
            file.write(text)

    def update(self, month=None, days=0):
        if month:
            self.month, due = month, add_months(date(2022, month, 1), 1)
            self.now = max(self.now, at(due.year, due.month, 6))
        self.now += timedelta(days, hours=1)
        return self.folder.update(f"2022-{self.month:02}", self.now)

    def correct(self, month, value):
        year = [*YEAR_2022[: month - 1], value, *YEAR_2022[month:]]
        water_tables(year).to_csv(self.folder.path / "water/all.csv")

    def draft(self):
        with self.folder.open() as monitor, monitor.database.transaction() as connection:
            return read_draft(connection, monitor.config)

    def act(self, name, *arguments, seen=None):
        with self.folder.open(self.now) as monitor:
            return getattr(Reviewer(monitor, "Ana", seen), name)(*arguments)

    def approve(self):
        draft = self.draft()
        return self.act("approve", draft.stored.month, seen=draft.version)

    def send_back(self):
        self.act("send_back", self.draft().stored.month, "A gauge is wrong.")

    def proposed(self, hazard="plan_stage"):
        own = self.draft().preview.alerts
        return [a for a in own if (a.hazard, a.place_id) == (hazard, "water:City")]

    def hold(self, hazard="plan_stage"):
        self.act("hold", self.proposed(hazard)[0].id, "The board has not voted.")

    def stands(self, month, hazard="plan_stage"):
        own = self.folder.bulletin(f"2022-{month:02}")["alerts"]
        own = [a for a in own if (a["hazard"], a["place_id"]) == (hazard, "water:City")]
        return [(alert["action"], alert["level_name"]) for alert in own]

    def verifies(self, month):
        with self.folder.open() as monitor:
            return all(check.passed for check in verify(monitor, date(2022, month, 1)).checks)


@pytest.fixture(scope="module")
def until_april(tmp_path_factory):
    folder = write_supply(tmp_path_factory.mktemp("supply"), extra="[review]\nrequired = true\n")
    folder.calibrate()
    folder.update("2022-04", at(2022, 5, 6))
    return folder


@pytest.fixture(scope="module")
def until_june(until_april, tmp_path_factory):
    office = Office(until_april.copy(tmp_path_factory.mktemp("june") / "monitor"), None, 4)
    office.update(6)
    office.approve()
    return office.folder


def opened(folder, path, month):
    with MailServer() as mail:
        office = Office(folder.copy(path / "monitor"), mail, month)
        office.now += timedelta(1)
        office.add(mail.section() + recipient("mayor", "digest = true", "updates = true"))
        yield office


@pytest.fixture
def april(until_april, tmp_path):
    yield from opened(until_april, tmp_path, 4)


@pytest.fixture
def june(until_june, tmp_path):
    yield from opened(until_june, tmp_path, 6)


def text_of(mail):
    return f"{mail['Subject']} {mail.get_body().get_content()}"


def stored_stages(folder):
    return published_results(folder)["site plans water"][-1, :, 0].tolist()


def test_a_held_stage_is_shown_everywhere_as_the_last_one_announced(june):
    before = stored_stages(june.folder)
    june.update(7)
    assert "No gardens" in june.draft().publication().html()
    june.hold()
    june.approve()
    [mail] = june.mail.mails()
    with client_of(june.folder.config) as client:
        [plan] = client.get("/v1/plans").json()["items"]
        paths = "/now", "/v1/now", "/bulletins/2022-07", "/v1/alerts", "/alerts.atom"
        texts = [client.get(path).raise_for_status().text for path in paths]
        texts += [*pdf_pages(client.get("/bulletins/2022-07.pdf").content), text_of(mail)]
    assert (plan["stage"], plan["since"], plan["actions"]) == (1, "2022-05", ["Save water"])
    assert not [words for words in ANNOUNCEMENTS for text in texts if words in text]
    assert "“Watch” is in force" in text_of(mail)
    # The map, the exports and the SQL views all read these.
    assert str(stored_stages(june.folder)) == str(before)
    assert june.verifies(7)

    june.update(8)
    assert [(a.action, a.level) for a in june.proposed()] == [("escalated", 2)]
    june.approve()
    [plan] = june.folder.bulletin()["plans"]
    assert (plan["stage"], plan["since"], plan["before"]) == (2, "2022-08", 1)
    assert june.stands(8) == [("escalated", "Ration <i>")]
    assert june.verifies(8)


@pytest.mark.long
def test_a_revision_does_not_publish_what_was_held_in_its_month(june):
    for month in 7, 8:
        june.update(month)
        june.hold()
        june.hold("low_storage")
        june.approve()
    stood = june.stands(7, "low_storage")
    june.update(9)
    june.approve()
    june.correct(7, 23)
    june.update()
    june.approve()
    revised = june.folder.bulletin("2022-07")
    assert (revised["revision"], revised["plans"][0]["stage"]) == (2, 1)
    assert june.stands(7) == june.stands(8) == [("updated", "Watch")]
    assert june.stands(7, "low_storage") == stood == [("updated", "Attention")]
    assert b"No gardens" not in b"".join(list(editions(june.folder).values())[-8:])
    assert june.verifies(7)


@pytest.mark.long
def test_a_hold_can_be_lifted_in_a_revision_of_its_month(june):
    june.update(7)
    june.hold()
    june.approve()
    june.correct(7, 23)
    june.update()
    [held] = june.proposed()
    assert held.id in june.draft().remarks.held
    june.act("unhold", held.id)
    june.approve()
    assert june.stands(7) == [("escalated", "Ration <i>")]
    assert june.folder.bulletin()["plans"][0]["stage"] == 2
    assert june.verifies(7)


@pytest.mark.long
def test_a_hold_that_an_early_release_published_stays_too(june):
    june.update(7)
    june.hold("low_storage")
    june.approve()
    with june.folder.open() as monitor, monitor.database.transaction() as connection:
        change_draft(connection, last_draft(connection).number, held_since=None)
    june.update(8)
    june.correct(7, 23)
    june.update()
    june.approve()
    assert june.folder.bulletin("2022-07")["revision"] == 2
    assert june.stands(7, "low_storage") == [("updated", "Attention")]


def test_the_month_after_a_hold_calls_the_alert_new_and_dates_it_from_then(april):
    april.update(5)
    april.hold()
    april.hold("low_storage")
    april.approve()
    assert (april.stands(5), april.stands(5, "low_storage")) == ([], [("updated", "low")])
    april.update(6)
    assert [(a.action, a.start) for a in april.proposed()] == [("raised", date(2022, 6, 1))]
    april.approve()
    assert april.stands(6) == [("raised", "Watch")]
    assert april.stands(6, "low_storage") == [("escalated", "Attention")]
    digest = text_of(april.mail.mails()[-1])
    assert "New, drought-plan stage (Watch)" in digest
    assert "Continuing, drought-plan" not in digest


@pytest.mark.long
def test_an_end_that_was_held_is_announced_a_month_later(june):
    june.update(9)
    june.approve()
    june.update(10)
    assert [alert.action for alert in june.proposed("low_storage")] == ["ended"]
    june.hold("low_storage")
    june.approve()
    june.update(11)
    [ended] = june.proposed("low_storage")
    assert (ended.action, ended.end) == ("ended", date(2022, 10, 31))


@pytest.mark.long
def test_holds_stay_when_sign_off_is_switched_off(june):
    june.update(7)
    june.hold()
    june.folder.edit("required = true", "required = false")
    assert june.update().editions == [(date(2022, 7, 1), 1)]
    june.correct(7, 23)
    assert june.update().editions == [(date(2022, 7, 1), 2)]
    assert june.stands(7) == [("updated", "Watch")]
    assert "No gardens" not in json.dumps(june.folder.bulletin())


@pytest.mark.parametrize("setting", ["required = false", "required = true\npublish_after_days = 2"])
def test_what_was_sent_back_waits_for_a_person(june, setting):
    june.update(7)
    june.send_back()
    june.folder.edit("required = true", setting)
    assert june.update(days=3).waiting
    assert june.update(6).waiting is None  # held back, so that the draft has nothing to say
    june.update(7)
    june.correct(2, 51)
    june.update(7)
    assert june.update(days=3).waiting
    assert june.folder.bulletin()["month"] == "2022-06"


@pytest.mark.long
def test_a_replacement_has_its_own_deadline_and_must_be_named(june):
    june.folder.edit("required = true", "required = true\npublish_after_days = 5")
    june.update(7)
    june.correct(7, 23)
    number = june.update(days=6).waiting.number
    with pytest.raises(DraftChanged, match=f"--draft {number}"):
        june.act("approve", date(2022, 7, 1))
    assert june.update(days=4).waiting
    assert june.update(days=1).unreviewed


def test_only_those_who_were_listed_are_mailed(june):
    june.update(9)
    listed = june.draft().preview.alerts_of(june.draft().preview.mailings[0])
    stages = [(alert.month, alert.level) for alert in listed if alert.hazard == "plan_stage"]
    assert stages == [("2022-07", 2), ("2022-08", 2), ("2022-09", 1)]
    june.add(recipient("press"))
    with pytest.raises(DraftChanged, match="recipients"):
        june.approve()
    assert not june.mail.mails()
    assert [mailing.recipient for mailing in june.draft().preview.mailings] == ["press", "mayor"]
    june.approve()
    assert june.mail.mails("press")


@pytest.mark.long
def test_a_move_to_postgis_takes_holds_and_refusals_along(june, postgis, monkeypatch):
    june.update(7)
    june.hold()
    june.approve()
    june.update(8)
    june.send_back()
    issued, results = editions(june.folder), str(published_results(june.folder))
    monkeypatch.setenv("DRYLINE_DATABASE_URL", postgis.new_database())
    assert june.update().waiting.state == "sent_back"
    assert (editions(june.folder), str(published_results(june.folder))) == (issued, results)
    assert june.verifies(7)
    june.approve()
    assert june.stands(8) == [("escalated", "Ration <i>")]


@pytest.mark.long
def test_a_database_that_is_rebuilt_after_a_refusal_waits_for_a_person(june):
    june.folder.edit("required = true", "required = true\npublish_after_days = 2")
    june.update(7)
    june.send_back()
    (june.folder.path / "dryline.sqlite").unlink()
    june.update()
    assert june.update(days=3).waiting
    assert june.folder.bulletin() is None
    june.approve()
    assert june.folder.bulletin()["month"] == "2022-07"
