"""Who is told what, by a real monitor, through a real mail server and webhook receiver.

The tiny monitor's alerts in 2021:   01       02   03       04   05     06
    west                             new D1   D4   updated  D1   ended
    east (in force since 2020)       D2       D4   updated  D2   D1     ended
"""

import json
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pandas as pd
import pytest
from prometheus_client.parser import text_string_to_metric_families
from typer.testing import CliRunner

from db.database import DatabaseError
from dryline.errors import CalibrationError
from dryline.monitor.demo import basin
from flows import jobs
from flows.prefect.supervisor import reload_config
from flows.publish import draft as publishing
from service.cli import build_app
from tests.support.databases import free_port
from tests.support.monitors import tiny_grid, write_tiny
from tests.support.receivers import SECRET, MailServer, WebServer, recipient
from tests.support.serving import client_of

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
NO_BULLETINS = "bulletins = false"
OPERATOR = recipient("operator", "operator = true", "hazards = []", NO_BULLETINS)


def on(day):
    return datetime.fromisoformat(day).replace(tzinfo=UTC)


@pytest.fixture(scope="module")
def through_2020(tmp_path_factory):
    folder = write_tiny(tmp_path_factory.mktemp("tiny"))
    folder.calibrate()
    folder.update("2020-12", on("2021-01-06"))
    return folder


@pytest.fixture
def desk(through_2020, tmp_path, monkeypatch):
    monkeypatch.setenv("HOOK_SECRET", SECRET)
    folder = through_2020.copy(tmp_path / "monitor")
    with MailServer() as mail, WebServer() as web:

        def add(*sections):
            with (folder.path / "dryline.toml").open("a") as file:
                file.write("".join(sections))

        def run(*arguments):
            return CliRunner().invoke(build_app(), ["--monitor", str(folder.path), *arguments])

        add(mail.section())
        yield SimpleNamespace(
            folder=folder, mail=mail, web=web, hook=f"{web.url}/hook", add=add, run=run
        )


def story(web, path="/hook"):
    alerts = [event["data"] for event in web.events(path) if event["type"].startswith("alert")]
    return [f"{alert['place_id']} {alert['action']} {alert['level_name']}" for alert in alerts]


def gauges(folder):
    with client_of(folder.config) as client:
        families = text_string_to_metric_families(client.get("/metrics").raise_for_status().text)
    samples = [sample for family in families for sample in family.samples]
    return {
        " ".join([s.name.removeprefix("dryline_"), *s.labels.values()]): s.value for s in samples
    }


def test_each_recipient_gets_its_places_and_levels_and_follows_an_alert_to_its_end(desk):
    west = 'regions = ["west"]'
    desk.add(
        recipient("all", west, "updates = true", hook=desk.hook),
        recipient("severe", west, 'lowest_levels = { drought = "D3" }', hook=f"{desk.web.url}/d3"),
        recipient("floods", 'hazards = ["compound_flood"]', hook=f"{desk.web.url}/floods"),
    )
    for month in range(1, 6):
        desk.folder.update(now=on(f"2021-{month + 1:02}-06"))
    assert not desk.folder.update(now=on("2021-06-07")).messages_sent

    high = ["west escalated D4", "west eased D1", "west ended D1"]
    assert story(desk.web, "/d3") == high
    assert story(desk.web) == ["west raised D1", high[0], "west updated D4", *high[1:]]
    bulletins = [event["data"] for event in desk.web.events("/floods")]
    assert [(b["month"], b["region"]) for b in bulletins] == [
        (f"2021-0{m}", "all") for m in "12345"
    ]
    assert desk.web.events()[-1]["data"]["area"]["id"] == "west"


def test_mail_carries_cap_and_pdf_and_says_that_it_is_simulated(desk):
    desk.folder.edit("reference", 'simulated = true\nname = "Tiny"\nreference')
    desk.add(recipient("duty", 'regions = ["west"]'))
    assert desk.folder.update(now=on("2021-02-06")).messages_sent == 2
    assert desk.mail.subjects() == [
        "[SIMULATED DATA] Exercise, observed: Moderate drought (D1) in west",
        "[SIMULATED DATA] Tiny: bulletin for January 2021, west",
    ]
    [[cap], [pdf]] = (list(mail.iter_attachments()) for mail in desk.mail.mails())
    assert b"<status>Exercise</status>" in cap.get_content()
    assert pdf.get_filename() == "bulletin-2021-01-west.pdf"
    assert pdf.get_content().startswith(b"%PDF")
    for mail in desk.mail.mails():
        assert mail.get_body().get_content().count("Simulated data.") == 1


def test_a_backfill_sends_nothing_and_a_long_correction_only_the_newest_bulletin(desk):
    desk.add(recipient("app", hook=desk.hook))
    (desk.folder.path / "dryline.sqlite").unlink()
    desk.folder.update("2001-12")
    assert desk.folder.update("2019-12").alerts
    assert not desk.web.requests
    # After a long stop, only what is still in force is told, as it last changed.
    desk.folder.update("2021-03")
    assert sorted(story(desk.web)) == ["east escalated D4", "west escalated D4"]

    grid = tiny_grid()
    grid["precipitation"] *= 1.02
    grid["precipitation"].loc["2021-01":"2021-03"] *= 3
    grid.to_netcdf(desk.folder.path / "grid/grid.nc")
    assert len(desk.folder.update("2021-03").editions) > 200
    bulletins = [event for event in desk.web.events() if event["type"].startswith("bulletin")]
    assert [(b["type"], b["data"]["month"]) for b in bulletins] == [("bulletin.revised", "2021-03")]


def test_nothing_is_sent_of_a_month_that_fails_to_be_published(desk, monkeypatch):
    desk.add(recipient("app", hook=desk.hook))
    queue = publishing.queue_news
    monkeypatch.setattr(publishing, "queue_news", lambda *given: [queue(*given), 1 / 0])
    with pytest.raises(ZeroDivisionError):
        desk.folder.update(now=on("2021-02-06"))
    assert desk.folder.bulletin()["month"] == "2020-12"
    assert "Nothing is waiting." in desk.run("deliveries", "list").output
    assert not desk.web.requests


def test_failures_are_shown_and_retried_with_growing_pauses_and_in_order(desk, monkeypatch):
    desk.add(recipient("app", 'regions = ["west"]', NO_BULLETINS, hook=desk.hook), OPERATOR)
    desk.web.status, start = 503, on("2021-02-06")
    tried = [
        bool(desk.folder.update(now=start + timedelta(minutes=minutes)).problems)
        for minutes in (0, 4, 5, 14, 15)
    ]
    assert tried == [True, False, True, False, True]
    desk.folder.update(now=on("2021-03-06"))
    assert desk.mail.subjects() == ["Dryline: messages to app by webhook fail"]
    assert f"1 to app by webhook: {desk.hook} answered 503" in desk.run("status").output
    assert json.loads(desk.run("status", "--json").output)["failed_deliveries"][0]["attempts"] == 4
    found = gauges(desk.folder)
    assert (found["deliveries_failed app"], found["deliveries_waiting"]) == (1, 2)

    # The escalation was never tried, but it waits for the message that raised the alert.
    desk.web.status = 200
    desk.folder.update(now=on("2021-03-06T00:01"))
    assert not desk.web.requests
    monkeypatch.setattr("flows.monitor._clock", lambda: on("2021-03-06T00:02"))
    assert desk.run("deliveries", "retry").output == "Messages sent: 2.\n"
    assert story(desk.web) == ["west raised D1", "west escalated D4"]
    assert gauges(desk.folder)["deliveries_failed app"] == 0


@pytest.mark.parametrize("digest", ["true", "false"])
def test_after_an_outage_an_alert_that_has_ended_is_not_sent_as_in_force(desk, digest):
    own = 'regions = ["west"]', NO_BULLETINS, f"digest = {digest}"
    desk.add(recipient("app", *own, hook=desk.hook), recipient("duty", *own))
    desk.web.status, desk.mail.refuses = 503, lambda mail: True
    desk.folder.update(now=on("2021-03-06"))
    desk.folder.update(now=on("2021-06-06"))
    desk.web.status, desk.mail.refuses = 200, lambda mail: False
    assert desk.folder.update(now=on("2021-06-14")).messages_sent == 2
    [event], [mail] = desk.web.events(), desk.mail.mails()
    [alert] = event["data"].get("alerts", [event["data"]])
    assert alert["action"] == "ended"
    assert "Ended" in mail.get_body().get_content()
    assert "Nothing is waiting." in desk.run("deliveries", "list").output


def test_after_an_outage_an_alert_that_the_clock_has_overtaken_is_not_sent_as_in_force(desk):
    desk.add(recipient("app", 'regions = ["west"]', NO_BULLETINS, hook=desk.hook))
    desk.web.status = 503
    desk.folder.update(now=on("2021-02-06"))
    desk.web.status = 200
    # By today's clock it lapsed long ago, though no update has said so yet.
    assert desk.run("deliveries", "retry").output == "Messages sent: 0.\n"


def test_a_refused_message_holds_up_no_other_alert_and_can_be_dropped(desk):
    desk.add(recipient("duty", NO_BULLETINS))
    desk.mail.refuses = lambda mail: "west" in mail["Subject"]
    [problem] = desk.folder.update(now=on("2021-02-06")).problems
    assert "451 Try again later" in problem
    assert desk.mail.subjects() == ["Observed: Severe drought (D2) in east (escalated)"]
    number = desk.run("deliveries", "list").output.split()[0]
    assert "No message 99 is waiting" in str(desk.run("deliveries", "drop", "99").exception)
    assert desk.run("deliveries", "drop", number).exit_code == 0
    assert "NOT SENT" not in desk.run("status").output


def test_the_test_command_tries_each_channel_and_finds_a_misspelt_region(desk):
    desk.add(recipient("duty"), recipient("app", hook=desk.hook))
    assert desk.run("deliveries", "test").exit_code == 0
    assert (desk.mail.subjects(), desk.web.events()[0]["type"]) == (["Dryline: test"], "test")
    desk.add('regions = ["West"]\n')
    done = desk.run("deliveries", "test", "app")
    assert done.exit_code == 1
    assert "no region 'West'. The regions' ids are: west, east" in done.output
    assert "no region 'West'" in desk.folder.update(now=on("2021-01-07")).problems[0]


def test_the_operator_hears_once_of_each_trouble(desk):
    desk.add(OPERATOR, recipient("duty", "hazards = []", NO_BULLETINS))
    folder, grid = desk.folder, desk.folder.path / "grid"

    def told(*days, through=None):
        desk.mail.envelopes.clear()
        for day in days:
            folder.update(through, on(day))
        assert not desk.mail.mails("duty")
        return [subject.removeprefix("Dryline: ") for subject in desk.mail.subjects()]

    assert told("2021-02-15", through="2020-12") == []
    assert told("2021-02-16", "2021-02-25", through="2020-12") == ["2021-01 is overdue"]

    grid.rename(grid.with_name("away"))
    assert told("2021-02-26", "2021-03-01") == ["a problem with grid"]
    assert gauges(folder)["source_problem grid"] == 1
    grid.with_name("away").rename(grid)
    assert told("2021-03-06") == []
    grid.rename(grid.with_name("away"))
    assert told("2021-03-07") == ["a problem with grid"]
    grid.with_name("away").rename(grid)

    wrong = tiny_grid().sel(time=["2021-03-01"])
    wrong["precipitation"][:, 0, 0] = -50
    wrong.to_netcdf(grid / "march.nc")
    assert told("2021-04-06", "2021-04-10") == ["precipitation from grid is held back"]
    assert "dryline release 1" in desk.mail.mails()[0].get_content()
    assert gauges(folder)["held_values grid"] == 1

    desk.mail.envelopes.clear()
    (folder.path / "calibrations/active.json").unlink()
    for day in ("2021-04-11", "2021-04-14"):
        with pytest.raises(CalibrationError):
            folder.update(now=on(day))
    [mail] = desk.mail.mails()
    assert "has no calibration" in mail.get_content()
    found = gauges(folder)
    assert found["last_update_failed"] == 1
    assert found["last_update_timestamp_seconds"] == on("2021-04-14").timestamp()
    assert found["published_age_seconds"] == pytest.approx(
        (datetime.now(UTC) - on("2021-04-01")).total_seconds(), abs=600
    )


def test_an_update_by_cron_that_is_refused_at_once_still_tells_the_operator(desk):
    desk.add(OPERATOR)
    (desk.folder.path / "calibrations/active.json").unlink()
    assert isinstance(desk.run("update").exception, CalibrationError)
    assert "Dryline: the update failed" in desk.mail.subjects()


def test_the_operator_hears_of_kills_a_lost_database_and_a_broken_config(desk, monkeypatch):
    desk.add(OPERATOR)
    now = on("2021-01-07")
    with monkeypatch.context() as patch:
        patch.setattr(jobs, "_fetch", lambda *_: exit())
        for _ in range(4):
            with pytest.raises(SystemExit):
                desk.folder.update(now=now)
    with monkeypatch.context() as patch:
        patch.setenv("DRYLINE_DATABASE_URL", f"postgresql://nobody@127.0.0.1:{free_port()}/gone")
        for _ in range(2):
            with pytest.raises(DatabaseError):
                desk.folder.update(now=now)
        with client_of(desk.folder.config) as client:
            assert client.get("/ready").status_code == client.get("/metrics").status_code == 503
    config = desk.folder.config
    desk.add("misspelt = 1")
    assert reload_config(reload_config(config)) is config
    assert desk.mail.subjects() == [
        "Dryline: the update does not finish",
        "Dryline: updates fail on the database",
        "Dryline: updates fail on the config",
    ]


def test_a_flood_reaches_its_stations_region_and_a_silent_feed_the_operator(desk):
    coast = basin.simulate_coast(pd.date_range("2001-01", "2021-01", freq="MS"))
    coast[:"2021-01-05"].to_csv(desk.folder.path / "coast.csv")
    desk.add(
        '[sources.coast]\nkind = "files"\npaths = ["coast.csv"]\n',
        '[[flood]]\nid = "quay"\nname = "Quay"\nlatitude = 39.2\nlongitude = -18.7\n',
        'sea = { source = "coast", variable = "sea_level" }\n',
        'rain = { source = "coast", variable = "precipitation" }\n',
        OPERATOR,
    )
    places = {"east": 'regions = "east"', "west": 'regions = "west"', "quay": 'stations = "quay"'}
    for name, line in places.items():
        desk.add(recipient(name, line, 'hazards = "compound_flood"', NO_BULLETINS))
    desk.folder.calibrate(activate=True)
    desk.folder.update(now=on("2021-01-06"))
    assert not desk.mail.mails()

    coast.loc["2021-01-10"] = [1.7, 90]
    coast[:"2021-01-14"].to_csv(desk.folder.path / "coast.csv")
    desk.folder.update(now=on("2021-01-15"), skip_cds=True)
    assert [envelope.rcpt_tos for envelope in desk.mail.envelopes] == [
        ["east@example.org"],
        ["quay@example.org"],
    ]
    assert "quay (flood): results to 2021-01-14" in desk.run("status").output
    desk.folder.update(now=on("2021-03-20"))
    assert desk.mail.subjects("operator") == ["Dryline: coast is late"]
