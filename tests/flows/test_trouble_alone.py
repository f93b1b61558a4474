"""One product's or file's trouble never keeps a flood warning from going out."""

from datetime import timedelta

import pytest

from dryline import readers
from dryline.errors import ConfigError
from dryline.sources.kills import Attempts
from flows import jobs
from flows.compute import update as computing
from flows.monitor import open_monitor
from flows.publish import run as publishing
from tests.support.lives import Life, editions
from tests.support.receivers import SECRET, WebServer, recipient
from tests.support.supply import write_supply

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


@pytest.fixture
def web(monkeypatch):
    monkeypatch.setenv("HOOK_SECRET", SECRET)
    with WebServer() as web:
        yield web


@pytest.fixture
def life(tmp_path, calibrations, web):
    """A new month is waiting, and it ends in a flood."""
    hook = recipient("office", "operator = true", "bulletins = false", hook=f"{web.url}/hook")
    life = Life(tmp_path, calibrations, "2021-01", extra=hook)
    life.next_month()
    life.correct_days("2021-02-27", 2)
    web.requests.clear()
    return life


def floods(web):
    return [event for event in web.events() if event["data"].get("hazard") == "compound_flood"]


def troubles(web):
    return " ".join(str(e["data"]) for e in web.events() if not e["type"].startswith("alert"))


def test_edited_settings_are_not_in_force_and_stop_nothing(life, web):
    life.folder.edit('reference = "2001-2020"', 'reference = "2002-2020"')
    life.folder.edit("[compute]", "[uncertainty]\n[compute]")
    life.update()
    assert floods(web)
    assert life.folder.bulletin()["month"] == "2021-02"
    assert "[uncertainty], `reference` changed" in troubles(web)
    assert "not in force" in troubles(web)


def test_an_edited_plan_keeps_its_calibrated_rules_and_its_words(tmp_path):
    folder = write_supply(tmp_path)
    folder.calibrate()
    folder.update("2022-04")
    folder.edit("below = 35", "below = 5")
    published = folder.update("2022-05")
    assert "[plans] changed" in published.problems[0]
    [alert] = [alert for alert in published.alerts if alert.hazard == "plan_stage"]
    assert (alert.level_name, alert.instruction) == ("Watch", "Save water.")


@pytest.mark.parametrize("place", [(computing, "stage_results"), (publishing, "write_draft")])
def test_a_crash_in_the_months_holds_back_the_months_alone(life, web, monkeypatch, place):
    issued = editions(life.folder)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(*place, lambda *_, **__: 1 / 0)
        life.update()
    assert editions(life.folder) == issued
    assert "the update failed" in troubles(web)
    told = floods(web)
    assert told
    life.update()
    assert life.folder.bulletin()["month"] == "2021-02"
    assert floods(web) == told


def test_months_that_kill_the_process_come_after_the_warnings(life, web, monkeypatch):
    monkeypatch.setattr(computing, "stage_results", lambda *_: exit())
    for _ in range(3):
        with pytest.raises(SystemExit):
            life.update()
    assert floods(web)


def test_a_config_that_cannot_be_read_holds_back_the_months_alone(life, web):
    life.folder.edit("[compute]", "[review]\nrequierd = true\n[compute]")
    life.folder._age_files()
    opened = open_monitor(life.folder.path, now=life.now + timedelta(hours=1), for_update=True)
    with opened as monitor, pytest.raises(ConfigError, match="requierd"):
        jobs.update(monitor)
    assert floods(web)
    assert "requierd" in troubles(web)
    life.folder.edit("requierd = true", "")
    assert life.folder.bulletin()["month"] == "2021-01"


def test_a_file_that_crashes_the_reader_keeps_out_no_other(life, web, monkeypatch):
    period = readers.period
    (life.folder.path / "coast/odd.csv").write_text("odd\n")
    monkeypatch.setattr(
        readers,
        "period",
        lambda path, *rest: 1 / 0 if "odd" in path.name else period(path, *rest),
    )
    life.update()
    assert floods(web)
    assert "odd.csv: Dryline failed on it" in troubles(web)


def test_a_file_that_killed_two_updates_is_set_aside(life, web, monkeypatch):
    period, opened = readers.period, []

    def deadly(path, *rest):
        if path.name == "deadly.csv":
            opened.append(path)
            raise SystemExit
        return period(path, *rest)

    (life.folder.path / "coast/deadly.csv").write_text("deadly\n")
    monkeypatch.setattr(readers, "period", deadly)
    for _ in range(2):
        with monkeypatch.context() as patch, pytest.raises(SystemExit):
            # A process that is killed clears nothing on its way out.
            forget = Attempts.forget
            count = len(opened)
            patch.setattr(
                Attempts, "forget", lambda *args, n=count, f=forget: len(opened) > n or f(*args)
            )
            life.update()
    for _ in range(2):
        assert "deadly.csv: the process died twice" in " ".join(life.update().problems)
    assert len(opened) == 2
    assert floods(web)
    assert "deadly.csv" in troubles(web)
